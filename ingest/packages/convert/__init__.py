"""Makes copies in archival formats. The original is always kept, and a copy counts only once it is checked.

`converter` is the way in. `mails`, `pictures` and `texts` parse files, so they run in the supervised child.
"""
