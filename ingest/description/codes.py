"""When two reference codes are the same to a person, or would give two units the same code."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from ingest.errors import InputError
from ingest.sip.model import Entity, Property

GIVEN_CODE = "Signatur"
"""The name of the `merkmal` in which a unit brings its reference code along."""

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


def covering_codes(plain: str) -> Iterator[str]:
    """Yields a plain code, and each shorter one from which numbering could make it."""
    yield plain
    yield from (plain[:end] for end in range(1, len(plain)) if _NUMBERING.fullmatch(plain, end))


def given_code(entity: Entity) -> str:
    """Returns the reference code that a unit has brought along, or nothing."""
    codes = (each.value for each in entity.values if isinstance(each, Property) and each.name == GIVEN_CODE)
    return " ".join(next(filter(str.strip, codes), "").split())


def given_code_in(fields: Iterable[Sequence[str]]) -> str:
    """Returns the same from a unit's stored fields."""
    label = f"{GIVEN_CODE}: "
    codes = (
        text.removeprefix(label) for name, text in fields if name == "merkmal" and text.startswith(label)
    )
    return " ".join(next(codes, "").split())


def code_unless_given(prefix: str, number: int) -> str:
    """Returns the code of a unit that has brought none along. The 0 keeps it apart from those that have."""
    return f"{prefix}.0.{number}"


class CodeTwice(InputError):
    """Two units of one delivery would have the same reference code."""

    def __init__(self, code: str) -> None:
        super().__init__(f"Two units have the reference code {code}. Choose another numbering.")
        self.code = code


def distinct_codes(codes: Iterable[str]) -> dict[str, str]:
    """Returns each code under its plain form. Raises CodeTwice if two are the same to a person."""
    found: dict[str, str] = {}
    for code in codes:
        if (plain := plain_code(code)) in found:
            raise CodeTwice(code)
        found[plain] = code
    return found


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
