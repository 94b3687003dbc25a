"""Patterns for reference codes, such as `BAU {year}/{n}`."""

import re
from collections.abc import Iterable

from django.utils.translation import gettext as _

from ingest.description.codes import plain_code
from portal.core.errors import bad_value, checked_line

NUMBER, YEAR = "{n}", "{year}"
LONGEST_PATTERN = 80


def checked_pattern(text: str) -> str:
    """Returns a pattern without stray space. Refuses one that would not give each delivery its own code."""
    pattern = checked_line("code_pattern", text, LONGEST_PATTERN)
    if unknown := re.search(r"\{[^{}]*\}|[{}]", pattern.replace(NUMBER, "").replace(YEAR, "")):
        message = _("A pattern knows only {n} and {year}, and not %(found)s.")
        raise bad_value("code_pattern", message % {"found": unknown[0]})
    if pattern and pattern.count(NUMBER) != 1:
        raise bad_value("code_pattern", _("Put {n} into the pattern once, for the running number."))
    return pattern


def code_by(pattern: str, year: int, number: int) -> str:
    """Returns the code that a pattern gives a number."""
    return pattern.replace(YEAR, str(year)).replace(NUMBER, str(number))


def highest_number(pattern: str, year: int, plain_codes: Iterable[str]) -> int:
    """Returns the highest number that any of some codes has under a pattern, or 0."""
    before, after = map(re.escape, plain_code(pattern.replace(YEAR, str(year))).split(NUMBER))
    found = map(re.compile(f"{before}([0-9]{{1,12}}){after}").fullmatch, plain_codes)
    return max((int(match[1]) for match in found if match), default=0)
