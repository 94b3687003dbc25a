"""What the supervised child finds out about a file: its format, and whether it is encrypted."""
