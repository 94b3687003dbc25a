"""The watched folder, into which records systems copy their packages.

`watching` looks into it every few seconds, `taking` makes a submission of each file that is whole and steady,
and `answering` writes the receipt or the report beside it. A submission's id follows from the office, the
file's name and its bytes, so no file is taken twice, whatever is killed or restored.
"""
