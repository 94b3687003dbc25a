"""Options that take a value as people type it."""

import re
from typing import Any

import click

from ingest.rules.translation import LANGUAGES

_YEARS = re.compile(r"(\d{1,4}) *(?:j|jahre?n?|y|years?|ans?|années?|ann[oi])?\.?", re.IGNORECASE | re.ASCII)
_CALENDAR_YEARS = range(1000, 3000)


class LanguageChoice(click.Choice[str]):
    """One of the four languages, in any case and with any region: `DE`, `de-CH` or `de_CH.UTF-8`."""

    def __init__(self) -> None:
        super().__init__(LANGUAGES, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(re.split("[-_.]", str(value).strip())[0], param, ctx)


def years(text: str) -> int:
    """Returns a number of years from "30" or "30 Jahre".

    Raises ValueError for the year in which a period ends.
    """
    if not (found := _YEARS.fullmatch(str(text).strip())):
        raise ValueError(f"Give a number of years, such as 30, not {text!r}.")
    if int(found[1]) in _CALENDAR_YEARS:
        raise ValueError(f"{found[1]} looks like a calendar year. Give the number of years, such as 30.")
    return int(found[1])
