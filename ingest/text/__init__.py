"""Reads what a record says, with no help from the program that converts it.

`table` tells a file's kind and has its reader. All of it parses records, so it runs in the sandbox.
"""
