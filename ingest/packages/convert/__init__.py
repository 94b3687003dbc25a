"""Makes copies in archival formats. The original is always kept, and a copy counts only once it is checked.

`converter` is the way in, and `libreoffice` prints. All the other modules parse records, so they run in the
sandboxed child: `preparing` and what it calls before the print, and `comparing` after it.
"""
