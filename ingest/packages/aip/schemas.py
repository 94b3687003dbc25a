"""The official schemas of an AIP's own metadata, which it encloses where they are installed (bentō 2.3.5)."""

from ingest.packages.aip.layout import SCHEMAS
from ingest.sip.official import official_schemas

_PATTERNS = ("mets/*.xsd", "premis/premis-3.0.xsd", "xisadg/xIsadg_v3.0.xsd", "ead2002/*.xsd")


def enclosed_schemas() -> dict[str, bytes]:
    """Returns the schemas by their place in a bag."""
    if not (folder := official_schemas()):
        return {}
    paths = (path for pattern in _PATTERNS for path in sorted(folder.glob(pattern)))
    return {SCHEMAS + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
