"""Reads what a record says, with no help from the program that converts it.

`table` tells a file's kind and has its readers, `pages` goes through all of a file, and `signs` spots what is
sensitive. The readers parse records, so they run in the sandbox.
"""
