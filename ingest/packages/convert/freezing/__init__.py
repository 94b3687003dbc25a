"""Rewrites a working copy of a document so that it prints as it was saved, on any day and any machine.

Fields and formulas become their saved results, and tracked changes are accepted. Only page numbers stay
live. Whatever is missed here shows when the print is compared with the original.
"""
