"""Makes the AIPs of a checked SIP. `writer.write_aips` is the way in."""
