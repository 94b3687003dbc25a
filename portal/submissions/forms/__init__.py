"""The forms of the submissions' pages."""
