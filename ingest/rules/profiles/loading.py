"""A profile by name or from a TOML file, however an editor saved it."""

import codecs
import tomllib
from pathlib import Path

from ingest.errors import InputError
from ingest.rules.profiles.mapping import ProfileError, profile_from_mapping
from ingest.rules.profiles.profile import BUILT_IN, Profile

# UTF-32 first: its little-endian mark begins like that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def load_profile(source: str | Path) -> Profile:
    """Returns a profile. `source` is "default", "strict" or the path of a TOML file."""
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]
    if isinstance(source, str) and source.strip().lower() in BUILT_IN and not Path(source).exists():
        return BUILT_IN[source.strip().lower()]
    path = Path(source)
    try:
        return profile_from_mapping(_settings(path), name=path.stem)
    except OSError as error:
        choices = f"Give {', '.join(BUILT_IN)} or a TOML file"
        raise InputError(f"The profile {path} cannot be read: {error.strerror}. {choices}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The profile {path} is not valid TOML: {error}.") from None
    except ProfileError as error:
        raise ProfileError(error.key, f"{error.problem} (in {path})") from None


def _settings(path: Path) -> dict[str, object]:
    """Returns a file's settings.

    An empty file is refused, or a profile lost in copying would quietly accept more than it should.
    """
    settings = tomllib.loads(_decode(path))
    if not settings:
        raise InputError(f"The profile {path} sets nothing. For the default profile, leave it out.")
    return settings


def _decode(path: Path) -> str:
    data = path.read_bytes()
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _not_utf_8(path, data, error.start) from None
    if "\0" in text:
        raise _not_utf_8(path, data, data.index(0))
    # Text copied from a web page or a mail brings no-break spaces, which look like any other.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _not_utf_8(path: Path, data: bytes, offset: int) -> InputError:
    line = data.count(b"\n", 0, offset) + 1
    return InputError(f"Line {line} of the profile {path} is not in UTF-8. Save the file as UTF-8.")
