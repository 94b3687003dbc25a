"""Reference codes and file paths as values of the type `anyURI`."""

import re
from urllib.parse import quote

from ingest.description.unit import Unit
from ingest.sip.model import ListedFile

_SUSPECT = re.compile(r"[%#\[\]:/]")
_NEVER_VALID = re.compile(r"[\[\]]|%(?![0-9A-Fa-f]{2})")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?=[^#])")
_FIRST_SEGMENT = re.compile(r"[^/?#]*")
_BAD_AUTHORITY = re.compile(r"//(?![A-Za-z0-9._-]+(:\d{1,4})?([/?#]|\Z))")
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_.-][A-Za-z0-9_./-]*")


def as_uri(text: str) -> str:
    """Percent-encodes just what would be invalid: `E2001#1000/123#5` becomes `E2001#1000/123%235`."""
    if not _SUSPECT.search(text):
        return text
    text = _NEVER_VALID.sub(lambda match: quote(match[0]), text)
    scheme = match[0] if (match := _SCHEME.match(text)) else ""
    rest, mark, fragment = text[len(scheme) :].partition("#")
    if not scheme:
        rest = _FIRST_SEGMENT.sub(lambda match: match[0].replace(":", "%3A"), rest, count=1)
    if _BAD_AUTHORITY.match(rest):
        rest = "/%2F" + rest[2:]
    return scheme + rest + mark + fragment.replace("#", "%23")


def link(unit: Unit, file: ListedFile) -> str:
    """Returns the link to a file: relative to the package's top folder, unless the options give another
    base.
    """
    path = file.path
    if elsewhere := unit.source.options.file_places.get(path):
        return quote(elsewhere)
    if not _PLAIN_PATH.fullmatch(path):
        path = quote(path.lstrip("/")) or "."
    return (unit.source.options.file_base or "") + path
