"""BagIt bags (RFC 8493), whatever they hold: writing, storing, verifying, sending and mending them."""
