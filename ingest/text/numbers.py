"""Finds the numbers that identify a person, by their check digits, however they are spaced or split.

One number in ten passes a check digit by chance, and tables are full of numbers. So a number also needs
its usual groups, or a label in front of it. Only a new social security number may do with standing alone.
"""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

from stdnum import iban, luhn
from stdnum.ch import ssn

_GAP = r"[\s.,;/|>_·'’‐-―-]{0,40}"
_DIGIT = f"{_GAP}[0-9]"
_LONG_RUN = re.compile(f"[0-9](?:{_DIGIT}){{10,}}")
_GAP_BYTES = bytes(code for code in range(256) if re.fullmatch(_GAP, chr(code)))
_AS_ZEROS, _ELEVEN_DIGITS = bytes.maketrans(b"123456789", b"0" * 9), b"0" * 11
_GAPS = re.compile("([^0-9]+)")
_LINE_BREAK = re.compile(r"[\r\n\f]")
_FRACTION = re.compile(r"(?:[0-9]\.|\b0,)\Z")
_OLD_WEIGHTS = (5, 4, 3, 2, 7, 6, 5, 4, 3, 2, 1)
_LAST_DAY_OF_A_QUARTER = 93
_NEAR = 60
_MANY_IDS = 15
_IBAN = re.compile(r"\b[A-Z]{2}[0-9]{2}(?:\s{0,2}[A-Z0-9]{4}){2,7}(?:\s{0,2}[A-Z0-9]{1,3})?\b")

_INSURANCE = r"AHV|AVS|OASI|versichertenn|sozialversicherungsn|SV-N|social security|d.assuré|d.assicurato"
_OF_INSURANCE = re.compile(f"(?i)(?<![a-z])(?:{_INSURANCE})")
_CARDS = "karte|card|carte|carta|visa|amex"
_OF_CARDS = re.compile(f"(?i){_CARDS}")
_AS_A_LABEL = r"(?i)(?:%s)[a-z]*(?:[\W_]+(?:n\w*|de crédit|di credito|alt|ancien|vecchio))*[\W_]*\Z"


class Spelling(NamedTuple):
    """A number as a text has it."""

    digits: str
    gaps: dict[int, str]
    """By the count of digits before each."""
    before: str
    after: str

    @property
    def breaks(self) -> set[int]:
        """Where a line ends in it."""
        return {place for place, gap in self.gaps.items() if _LINE_BREAK.search(gap)}

    @property
    def spacings(self) -> set[str]:
        """The different gaps within a line."""
        return {gap.strip() or " " for place, gap in self.gaps.items() if place not in self.breaks}

    def has_groups(self, *lengths: int) -> bool:
        """Tells whether it has just these groups, evenly spaced. One more line may end anywhere."""
        places = set(accumulate(lengths[:-1]))
        others = self.gaps.keys() - places
        is_even = len(self.spacings) <= 1 or self.spacings <= {".", " ", "-"}
        return places <= self.gaps.keys() and others <= self.breaks and len(others) <= 1 and is_even

    @property
    def is_in_one_piece(self) -> bool:
        """Whether it has no gap but a line's end, and is no part of a word or a fraction."""
        is_joined = self.before[-1:].isalpha() or self.after[:1].isalpha() or _FRACTION.search(self.before)
        return (
            self.has_groups(len(self.digits)) and not is_joined and not (self.breaks and self.is_in_a_column)
        )

    @property
    def is_in_a_column(self) -> bool:
        """Whether the line before it or that after it is just another number."""
        return bool(re.search(r"\n[0-9]+\s*\n\Z", self.before) or re.match(r"\s*\n[0-9]+\s*\n", self.after))

    def stands_alone(self, neighbour: str = "[0-9]") -> bool:
        """Tells whether its spacing does not go on to a further group, as it does in a row of numbers."""
        gap = "|".join(map(re.escape, {*self.gaps.values()} - {self.gaps[at] for at in self.breaks})) or " "
        return not (
            re.search(rf"(?:{neighbour})(?:{gap})\Z", self.before)
            or re.match(f"(?:{gap})(?:{neighbour})", self.after)
        )

    @property
    def is_in_boxes(self) -> bool:
        """Whether each digit stands by itself, as on a form."""
        if len(self.gaps) < len(self.digits) - 1:
            return False
        if len(self.breaks) <= 1:
            return self.stands_alone()
        # Some readers give each cell of a table a line.
        return not (self.before.rstrip()[-1:].isdecimal() or self.after.lstrip()[:1].isdecimal())


class Scheme(NamedTuple):
    """One kind of number."""

    kind: str
    pattern: re.Pattern[str]
    """It looks ahead, so that a wrong start hides no right one."""
    passes_check: Callable[[str], bool]
    label: re.Pattern[str]
    is_plausible: Callable[[Spelling, bool], bool]
    """For one without a label. It also learns whether the page or the file's start names the insurance."""


def _is_new_number(found: Spelling, _: bool) -> bool:
    if found.has_groups(3, 4, 4, 2) or found.is_in_one_piece or found.is_in_boxes:
        return True
    is_a_fraction = found.spacings == {"."} and len(found.gaps) == 1
    is_spaced = found.spacings in ({" "}, {"."}, {"-"}) and "\t" not in "".join(found.gaps.values())
    return is_spaced and not is_a_fraction and len(found.breaks) <= 1 and found.stands_alone()


def _passes_old_check(digits: str) -> bool:
    return sum(int(digit) * weight for digit, weight in zip(digits, _OLD_WEIGHTS, strict=True)) % 11 == 0


def _is_old_number(found: Spelling, names_insurance: bool) -> bool:
    digits, is_grouped = found.digits, found.has_groups(3, 2, 3, 3) and found.stands_alone()
    may_be_an_address = max(int(digits[:3]), int(digits[5:8]), int(digits[8:])) <= 255
    if is_grouped and found.spacings <= {"."} and len(found.breaks) <= 1 and not may_be_an_address:
        return True
    # These digits are the quarter and the day of the birth.
    if not ("1" <= digits[5] <= "8" and 1 <= int(digits[6:8]) <= _LAST_DAY_OF_A_QUARTER):
        return False
    if names_insurance:
        return is_grouped or found.is_in_one_piece or found.is_in_boxes
    return is_grouped and found.spacings in ({" "}, {"-"}) and not found.breaks and _follows_a_word(found)


def _follows_a_word(found: Spelling) -> bool:
    return bool(re.search(r"[^\W\d][:.]? \Z", found.before)) and "\t" not in "".join(found.gaps.values())


def _is_card(found: Spelling, _: bool) -> bool:
    count = len(found.digits)
    groups = (4, 4, 4, 4) if count == 16 else (4, 6, count - 10)
    is_grouped = found.has_groups(*groups) and found.spacings <= {" ", "-", "."} and len(found.breaks) <= 1
    # A year may stand before it, and the month of its expiry after it.
    is_alone = found.stands_alone(
        r"\b(?!20[0-3][0-9]|(?:0[1-9]|1[0-2])[1-3][0-9]\b)(?:[0-9]{4}|[A-Z]{2}[0-9]{2})\b"
    )
    return found.is_in_one_piece or found.is_in_boxes or (is_grouped and is_alone and not _counts_up(found))


def _counts_up(found: Spelling) -> bool:
    """Tells whether four groups lie close together, as years, accounts and postcodes in a row do."""
    groups = [int(found.digits[at : at + 4]) for at in range(0, 16, 4)] if len(found.digits) == 16 else []
    return len(set(groups)) == 4 and max(groups) - min(groups) < 200


def _number(*starts: tuple[str, int]) -> re.Pattern[str]:
    """Returns the pattern of numbers that have a length, and begin with digits that spaces set apart."""
    forms = (
        f"{_GAP.join(start.split())}(?:{_DIGIT}){{{length - len(start.split())}}}" for start, length in starts
    )
    return re.compile(f"(?<![0-9])(?=({'|'.join(forms)})(?![0-9]))")


_INSURANCE_LABEL = re.compile(_AS_A_LABEL % _INSURANCE)
_SCHEMES = (
    Scheme("social-security", _number(("7 5 6", 13)), ssn.is_valid, _INSURANCE_LABEL, _is_new_number),
    Scheme(
        "old-social-security",
        _number(("[1-9]", 11)),
        _passes_old_check,
        _INSURANCE_LABEL,
        _is_old_number,
    ),
    Scheme(
        "card",
        _number(
            *((start, 16) for start in ("4", "5 [1-5]", "2 [2-7]", "3 5", "6 0 1 1", "6 [2357]")),
            ("3 [47]", 15),
            ("3 [068]", 14),
        ),
        luhn.is_valid,
        re.compile(_AS_A_LABEL % _CARDS),
        _is_card,
    ),
)


def personal_numbers(text: str, heading: str = "") -> Iterator[tuple[str, int, int]]:
    """Yields the kind, the start and the end of each social security number and card number.

    `heading` is the start of the file, where a table names its columns.
    """
    # Most text has no eleven digits in a row, and this tells so much faster than the pattern.
    if _ELEVEN_DIGITS not in text.encode("latin-1", "ignore").translate(_AS_ZEROS, _GAP_BYTES):
        return
    names_insurance = bool(_OF_INSURANCE.search(heading) or _OF_INSURANCE.search(text))
    runs = [run.span() for run in _LONG_RUN.finditer(text)]
    for scheme in _SCHEMES:
        spans, misses = [], 0
        for match in (match for run in runs for match in scheme.pattern.finditer(text, *run)):
            parts, (start, end) = _GAPS.split(match[1]), match.span(1)
            if not scheme.passes_check(digits := "".join(parts[::2])):
                misses += len(parts) == 1
                continue
            gaps = dict(zip(accumulate(map(len, parts[::2])), parts[1::2], strict=False))
            found = Spelling(digits, gaps, text[max(start - _NEAR, 0) : start], text[end : end + _NEAR])
            if (is_labelled := _is_labelled(found, scheme)) or scheme.is_plausible(found, names_insurance):
                spans.append((start, end, is_labelled or bool(gaps)))
        # Among many long numbers that fail the check, the few that pass are ids that do so by chance.
        is_chance = scheme.kind == "card" and misses >= max(_MANY_IDS, 3 * len(spans))
        is_chance = is_chance and not _OF_CARDS.search(f"{heading} {text}")
        yield from ((scheme.kind, start, end) for start, end, is_sure in spans if is_sure or not is_chance)


def _is_labelled(found: Spelling, scheme: Scheme) -> bool:
    is_an_amount = found.spacings & {"'", "’", ","}
    return not is_an_amount and len(found.breaks) <= 3 and bool(scheme.label.search(found.before))


def account_numbers(text: str) -> Iterator[tuple[int, int]]:
    """Yields the start and the end of each IBAN."""
    for match in _IBAN.finditer(text):
        # A short word in capitals may follow it.
        ends = (group.end() for group in re.finditer(r"\S+", match[0]))
        if end := next((end for end in ends if iban.is_valid("".join(match[0][:end].split()))), 0):
            yield match.start(), match.start() + end
