"""Where things lie in an AIP. A key of `records` may be added within a format version, if it has a
default.
"""

FORMAT = "accessio-aip"
FORMAT_VERSION = 2
READABLE_VERSIONS = (1, 2)

MANIFEST = "manifest-sha512.txt"
TAG_MANIFEST = "tagmanifest-sha512.txt"

PAYLOAD = "data/"
OBJECTS = "data/objects/"
OUTSIDE = "data/outside/"
RENAMED = "data/renamed/"
METADATA = "data/metadata/"

METS = "data/mets.xml"
README = "data/metadata/README.txt"
SUMMARY = "data/metadata/aip.json"
UNITS = "data/metadata/units.jsonl"
REPORT = "data/metadata/report.json"
PREMIS = "data/metadata/premis.xml"
XISADG = "data/metadata/xisadg.xml"
EAD = "data/metadata/ead.xml"
ORIGINAL_METADATA = "data/metadata/header/metadata.xml"

_LONGEST_NAME = 255
_LONGEST_PATH = 3000
"""In bytes. Of the 4096 that Linux allows, the rest is left for the place of the store."""


def place_of(path: str) -> str:
    """Returns where a path below the SIP's top folder goes."""
    return (METADATA if path.startswith("header/") else OBJECTS) + path


def fits_on_disk(path: str) -> bool:
    """Tells whether a file system can hold this path, and each name in it."""
    encoded = path.encode()
    if len(encoded) <= _LONGEST_NAME:
        return True
    return len(encoded) <= _LONGEST_PATH and max(map(len, encoded.split(b"/"))) <= _LONGEST_NAME
