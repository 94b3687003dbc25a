"""The one sandbox in which records are parsed: no network, no settings, and no files but those named.

A program, with all that it starts:

    process = Sandbox(scratch=folder, readable=[original]).start(["soffice", ...])

Give the program as the command's first word, not behind a shell, so that its installation is found.

A Python function, in a child that stays warm: see `ingest/scan/supervisor.py`.

Where the kernel offers no sandbox, `why_missing` says why. Programs then still start with a clean
environment, and `conversion_is_allowed` tells whether they may convert.
"""

from ingest.sandbox.kernel import CONVERT_WITHOUT_SANDBOX, conversion_is_allowed, why_missing
from ingest.sandbox.process import Sandbox

__all__ = ["CONVERT_WITHOUT_SANDBOX", "Sandbox", "conversion_is_allowed", "why_missing"]
