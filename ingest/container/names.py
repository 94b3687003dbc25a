"""Entry names: from stored bytes to text that is safe to keep and to compare."""

import re
import unicodedata

from ingest.container.faults import Unsafe

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_ABSOLUTE = re.compile("/|[A-Za-z]:")
_SEPARATOR = re.compile(rb"([/\\])")
_ACCENTED = "[äöüÄÖÜéèâêîôûëïùìòçÉÈÀÇßœ]"
_LIKELY = re.compile(rf"[à’°§€«»]|(?<=[^\W\d]){_ACCENTED}|{_ACCENTED}(?=[^\W\d])|(?<![a-z])[–„“”]|…(?![a-z])")
"""What names in Switzerland's languages hold beyond ASCII."""


def decode(name: bytes, usual: str) -> str:
    """Returns a stored path as text: as UTF-8 wherever the bytes allow it, since few writers say so.

    Else each name is read in the code page of DOS or of Windows, whichever gives likelier words.
    The `usual` one of these two decides a tie.
    """
    try:
        return name.decode()
    except UnicodeDecodeError:
        return "".join(_decode_name(part, usual) for part in _SEPARATOR.split(name))


def _decode_name(name: bytes, usual: str) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        readings = [name.decode(code_page, "replace") for code_page in (usual, "cp850", "cp1252")]
        return max(readings, key=lambda reading: len(_LIKELY.findall(reading)))


def storable(name: str) -> str:
    """Returns text without the characters that PostgreSQL and UTF-8 refuse."""
    return _UNSTORABLE.sub("\ufffd", name)


def comparable(path: str) -> str:
    """Returns a path in the form in which composed and decomposed accents are the same."""
    return path if path.isascii() else unicodedata.normalize("NFC", path)


def is_plain(name: str) -> bool:
    """Tells quickly that `danger` and `tidy` have nothing to do, as for nearly every name."""
    return not (name[:1] in "./" or name[1:2] == ":" or "/." in name or "//" in name or "\0" in name)


def danger(name: str) -> Unsafe | None:
    """Returns why a name would be unsafe to unpack, if it is."""
    if "\0" in name:
        return "name"
    if _ABSOLUTE.match(name):
        return "absolute"
    return "parent" if ".." in name.split("/") else None


def tidy(name: str) -> str:
    """Returns a path without doubled slashes and without "." as a folder."""
    return "/".join(part for part in name.split("/") if part not in ("", "."))
