"""Where things lie in an AIP."""

from pathlib import PurePosixPath

FORMAT = "accessio-aip"
FORMAT_VERSION = 2
READABLE_VERSIONS = (1, 2)

MANIFEST = "manifest-sha512.txt"
TAG_MANIFEST = "tagmanifest-sha512.txt"
TAG_FILES = ("bagit.txt", "bag-info.txt", MANIFEST)

PAYLOAD = "data/"
OBJECTS = "data/objects/"
OUTSIDE = "data/outside/"
RENAMED = "data/renamed/"
CONVERTED = "data/converted/"
METADATA = "data/metadata/"
SCHEMAS = "data/metadata/schemas/"
ORIGIN = "data/metadata/origin/"
PRIMARY = (OBJECTS, OUTSIDE, RENAMED, CONVERTED)

METS = "data/mets.xml"
README = "data/metadata/README.txt"
SUMMARY = "data/metadata/aip.json"
UNITS = "data/metadata/units.jsonl"
REPORT = "data/metadata/report.json"
PREMIS = "data/metadata/premis.xml"
XISADG = "data/metadata/xisadg.xml"
EAD = "data/metadata/ead.xml"
AMENDMENTS = "data/metadata/amendments.json"
SUPPLEMENT = "data/amendments.json"
"""The one payload file of a supplement."""
ORIGINAL_METADATA = "data/metadata/header/metadata.xml"

_LONGEST_NAME = 255
_LONGEST_PATH = 3000
"""In bytes. Of the 4096 that Linux allows, the rest is left for the place of the store."""


def place_of(path: str) -> str:
    """Returns where a path below the SIP's top folder goes."""
    return (METADATA if path.startswith("header/") else OBJECTS) + path


def place_in_bag(stored: str, prefix: str, number: int) -> str:
    """Returns where a container's file goes, given the prefix of the SIP's top folder and the file's
    number.
    """
    path = stored.removeprefix(prefix)
    place = place_of(path) if stored.startswith(prefix) else OUTSIDE + path
    if fits_on_disk(place):
        return place
    folder = f"{METADATA}renamed/" if place.startswith(METADATA) else RENAMED
    return f"{folder}{number}{PurePosixPath(path).suffix[:10]}"


def folders_of(place: str) -> list[str]:
    """Returns the folders on a file's path in the SIP. A made file has its original's, a renamed one none."""
    parts = place.split("/")
    return parts[2:-1] if place.startswith(OBJECTS) else parts[3:-1] if place.startswith(CONVERTED) else []


def fits_on_disk(path: str) -> bool:
    """Tells whether a file system can hold this path, and each name in it."""
    encoded = path.encode()
    if len(encoded) <= _LONGEST_NAME:
        return True
    return len(encoded) <= _LONGEST_PATH and max(map(len, encoded.split(b"/"))) <= _LONGEST_NAME
