"""The checks of the file formats. They run in the supervised child, and each gets the whole file.

A format has one row in table.py and one module with two names:

    TOOL = "Pillow 12.0"                 # what does the judging, for the report and PREMIS
    def check(path: Path) -> Observed | None

`check` raises Damaged, Invalid or CannotJudge of verdict.py, and otherwise the file is valid.
"""
