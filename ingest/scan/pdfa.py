"""The flavours of PDF/A and the versions of PDF in PRONOM."""

from ingest.scan.model import Format

_PUIDS = {
    "1a": "fmt/95",
    "1b": "fmt/354",
    "2a": "fmt/476",
    "2b": "fmt/477",
    "2u": "fmt/478",
    "3a": "fmt/479",
    "3b": "fmt/480",
    "3u": "fmt/481",
    "4": "fmt/1910",
    "4e": "fmt/1911",
    "4f": "fmt/1912",
}

PDFA_FORMATS = {
    flavour: Format(puid, "Acrobat PDF/A - Portable Document Format", flavour, "application/pdf")
    for flavour, puid in _PUIDS.items()
}

PDFA_FLAVOURS = {puid: flavour for flavour, puid in _PUIDS.items()}

PDFA_STANDARDS = {
    "1": "ISO 19005-1:2005",
    "2": "ISO 19005-2:2011",
    "3": "ISO 19005-3:2012",
    "4": "ISO 19005-4:2020",
}

_PLAIN_PUIDS = {f"1.{minor}": f"fmt/{14 + minor}" for minor in range(7)} | {
    "1.7": "fmt/276",
    "2.0": "fmt/1129",
}


def plain_pdf(version: str) -> Format | None:
    """Returns the format of a PDF that claims no flavour, or None for a version that does not exist."""
    name = f"{'PDF' if version == '2.0' else 'Acrobat PDF'} {version} - Portable Document Format"
    return (
        Format(_PLAIN_PUIDS[version], name, version, "application/pdf") if version in _PLAIN_PUIDS else None
    )
