"""Converts the files of a stored AIP, which gives a new version of it (bentō 2.1.2).

The old AIP is only read. The new one holds all its records, the copies, and the history of their making.
"""
