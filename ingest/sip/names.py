"""Which names eCH-0160 allows (S_5.3-2) and Windows can hold, and how the others are mended (annex E)."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count

_FORBIDDEN = re.compile(r"[^A-Za-z0-9 !#$%()+,\-.=@\[\]{}~_]")
_LONGEST_EXTENSION = 10
_DEVICE = re.compile(
    r"(?:con|conin\$|conout\$|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³]) *(?:\.|\Z)", re.IGNORECASE
)

# fmt: off
# Annex E.2.4. It turns quotation marks into an apostrophe, which E.2.3 forbids and turns into "_".
_CP1252 = {
    "€": "E=", "ƒ": "f", "…": "...", "‰": "%0", "Š": "S", "Œ": "OE", "Ž": "Z", "–": "--", "—": "---",
    "˜": "~", "™": "TM", "š": "s", "œ": "oe", "ž": "z", "Ÿ": "Y",
    **dict.fromkeys("‚„†‡ˆ‹‘’“”•›", "_"),
}
# Annex E.2.5, without the letters that only lose an accent. Its row for "ö" gives the code of "o"
# beside the symbols "oe"; "ä", "ü" and "Ö" show that the symbols are meant.
_LATIN1 = {
    "\xa0": " ", "¢": "c", "£": "L=", "¤": "I=", "¥": "Y=", "§": "SS", "©": "(c)", "ª": "a", "®": "(r)",
    "°": "deg", "±": "+-", "²": "2", "³": "3", "µ": "u", "¶": "P", "·": ".", "¸": ",", "¹": "1", "º": "o",
    "Ä": "Ae", "Æ": "Ae", "Ð": "D", "Ö": "Oe", "×": "x", "Ø": "O", "Ü": "Ue", "Þ": "Th", "ß": "ss",
    "ä": "ae", "æ": "ae", "ð": "d", "ö": "oe", "ø": "o", "ü": "ue", "þ": "th",
    **dict.fromkeys("¡¦¨«¬\xad¯´»¼½¾¿÷", "_"),
}
# fmt: on
_TABLE = _CP1252 | _LATIN1


def is_allowed(name: str) -> bool:
    """Returns whether a name consists of the characters that the standard allows."""
    return not _FORBIDDEN.search(name) and name not in ("", ".", "..")


def is_portable(name: str) -> bool:
    """Returns whether Windows can hold a name, its forbidden characters aside.

    Windows drops spaces and dots from a name's end, and opens a device in place of a file named after one.
    """
    return not (name.endswith((" ", ".")) or _DEVICE.match(name))


def is_device_name(name: str) -> bool:
    """Returns whether Windows takes a name for a device, as it does "NUL" and "aux.txt"."""
    return _DEVICE.match(name) is not None


def portable(name: str) -> str:
    """Returns the nearest name that `is_portable`: "Muster AG" for "Muster AG.", "_aux.txt" for "aux.txt"."""
    trimmed = name.rstrip(" .")
    return f"_{trimmed}" if not trimmed or _DEVICE.match(trimmed) else trimmed


def windows_key(name: str) -> str:
    """Returns a key that two names share if Windows takes them as one, like "Muster AG." and "muster ag"."""
    return name.rstrip(" .").lower()


def normalise(name: str) -> str:
    """Returns the name in allowed characters, and such that Windows can hold it. A sound name stays."""
    if _FORBIDDEN.search(name):
        composed = unicodedata.normalize("NFC", name)
        name = _FORBIDDEN.sub(lambda match: _replacement(match[0]), composed)
    return portable(name)


def normalise_siblings(
    names: Sequence[str], longest: Sequence[int] | None = None, reserved: Iterable[str] = ()
) -> list[str]:
    """Returns normalised names for the entries of one folder, distinct even on Windows (S_5.3-4).

    A name that needs no change has first claim to it. `longest` gives each name's greatest length,
    and `reserved` the names of further siblings.
    """
    limits = longest or [255] * len(names)
    result = [shorten(normalise(name), limit) for name, limit in zip(names, limits, strict=True)]
    taken = set(map(windows_key, reserved))
    colliding = []
    for index in sorted(range(len(names)), key=lambda index: result[index] != names[index]):
        if (key := windows_key(result[index])) in taken:
            colliding.append(index)
        taken.add(key)

    counters: dict[str, Iterator[int]] = {}
    for index in colliding:
        candidates = _numbered(result[index], limits[index], counters)
        result[index] = next(name for name in candidates if windows_key(name) not in taken)
        taken.add(windows_key(result[index]))
    return result


def shorten(name: str, longest: int, suffix: str = "") -> str:
    """Returns the name with its stem cut to fit. Extension, suffix and one character always remain."""
    if len(name) <= longest and not suffix:
        return name
    stem, dot, extension = name.rpartition(".")
    if not stem or len(extension) > _LONGEST_EXTENSION:
        stem, dot, extension = name, "", ""
    ending = f"{suffix}{dot}{extension}"
    # A cut must leave nothing that Windows cannot hold, such as "aux.docx" of "auxiliary.docx".
    stem = stem[: max(1, longest - len(ending))].rstrip(" .") or "_"
    return f"_{stem[:-1]}{ending}" if is_device_name(stem + ending) else stem + ending


def _numbered(name: str, longest: int, counters: dict[str, Iterator[int]]) -> Iterator[str]:
    """Yields the name with "_1", "_2" and so on, leaving out the numbers that were tried before.

    The number takes the place of the stem's end, so names that differ only there compete for the same
    numbers. They share a counter, or each would have to try all that the others have taken.
    """
    for digits in count(1):
        pattern = shorten(name, longest, suffix="_" + "*" * digits)
        numbers = counters.setdefault(windows_key(pattern), iter(range(10 ** (digits - 1), 10**digits)))
        for number in numbers:
            yield pattern.replace("*" * digits, str(number))


@cache
def _replacement(character: str) -> str:
    """Returns the allowed characters that stand for a forbidden one."""
    if character in _TABLE:
        return _TABLE[character]
    if unicodedata.category(character) in ("Cc", "Mn"):
        # E.2.3 drops control characters. A mark that did not compose is an accent like any other.
        return ""
    from anyascii import anyascii

    return _FORBIDDEN.sub("_", anyascii(character)) or "_"
