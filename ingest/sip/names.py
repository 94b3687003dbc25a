"""Which file and folder names eCH-0160 allows (S_5.3-2), and its annex E for mending the others."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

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
    """The name in allowed characters. An allowed name stays as it is, unless it is blank."""
    if _is_usable(name):
        return name
    composed = unicodedata.normalize("NFC", name)
    replaced = _FORBIDDEN.sub(lambda match: _replacement(match[0]), composed)
    return replaced if _is_usable(replaced) else f"_{replaced}"


def normalise_siblings(
    names: Sequence[str], longest: Sequence[int] | None = None, reserved: Iterable[str] = ()
) -> list[str]:
    """Allowed names for the entries of one folder, distinct even without regard to case (S_5.3-4).

    A name that needs no change has first claim to it. `longest` gives each name's greatest length,
    and `reserved` the names of further siblings.
    """
    limits = longest or [255] * len(names)
    result = [shorten(normalise(name), limit) for name, limit in zip(names, limits, strict=True)]
    taken = {name.lower() for name in reserved}
    colliding = []
    for index in sorted(range(len(names)), key=lambda index: result[index] != names[index]):
        if result[index].lower() in taken:
            colliding.append(index)
        taken.add(result[index].lower())

    last_number: dict[str, int] = {}
    for index in colliding:
        wanted, key = result[index], result[index].lower()
        while result[index].lower() in taken:
            last_number[key] = last_number.get(key, 0) + 1
            result[index] = shorten(wanted, limits[index], suffix=f"_{last_number[key]}")
        taken.add(result[index].lower())
    return result


def shorten(name: str, longest: int, suffix: str = "") -> str:
    """Cut the stem so that the name fits. Extension, suffix and one character always remain."""
    if len(name) <= longest and not suffix:
        return name
    stem, dot, extension = name.rpartition(".")
    if not stem or len(extension) > _LONGEST_EXTENSION:
        stem, dot, extension = name, "", ""
    ending = f"{suffix}{dot}{extension}"
    # Windows drops a trailing dot or space, so a cut must not leave one.
    return (stem[: max(1, longest - len(ending))].rstrip(" .") or "_") + ending


def _is_usable(name: str) -> bool:
    return is_allowed(name) and not name.isspace()


@cache
def _replacement(character: str) -> str:
    if character in _TABLE:
        return _TABLE[character]
    if unicodedata.category(character) in ("Cc", "Mn"):
        # E.2.3 drops control characters. A mark that did not compose is an accent like any other.
        return ""
    from anyascii import anyascii

    return _FORBIDDEN.sub("_", anyascii(character)) or "_"
