"""Where the archive keeps the published schemas, if it has installed them."""

import os
from pathlib import Path

SETTING = "ACCESSIO_OFFICIAL_SCHEMAS"


def official_schemas() -> Path | None:
    return Path(folder) if (folder := os.environ.get(SETTING, "").strip()) else None
