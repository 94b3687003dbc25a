"""When two reference codes are the same to a person, or would give two units the same code."""

import re
import unicodedata
from collections.abc import Callable, Collection

_NUMBERING = re.compile(r"(?:[._][0-9]+)+")
"""What numbering appends to a code: SIG.7, SIG.1.2, SIG.1.2_3."""
_MINUS_SIGNS = "\N{MINUS SIGN}\N{HYPHEN BULLET}"


def plain_code(code: str) -> str:
    """Returns a code without what nobody sees or says: case, and the kind of dash or space."""
    if not code.isascii():
        code = "".join(map(_plain_character, unicodedata.normalize("NFKC", code)))
    return " ".join(code.casefold().split())


def codes_collide(one: str, other: str, fold: Callable[[str], str] = plain_code) -> bool:
    """Tells whether two codes cannot both be given out. `A` and `A.1` cannot, as `A.1` is a unit of `A`."""
    short, long = sorted((fold(one), fold(other)), key=len)
    return long == short or (long.startswith(short) and bool(_NUMBERING.fullmatch(long, len(short))))


def unit_code_today(code: str, former: Collection[str], current: str) -> str:
    """Returns what a unit's code reads today. That of the whole delivery means its top unit."""
    plain = plain_code(code)
    if plain in map(plain_code, [current, *former]):
        return f"{current}.1"
    for prefix in map(plain_code, former):
        if plain.startswith(prefix) and _NUMBERING.fullmatch(plain, len(prefix)):
            return current + plain.removeprefix(prefix)
    return code


def _plain_character(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Pd" or character in _MINUS_SIGNS:
        return "-"
    return "" if category == "Cf" else character
