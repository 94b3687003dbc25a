"""The options that several commands share, and values as people type them."""

import re
from pathlib import Path
from typing import Any

import click

from ingest.check import CheckOptions
from ingest.errors import InputError
from ingest.rules.profiles import Profile, load_profile
from ingest.rules.translation import LANGUAGES

_YEARS = re.compile(r"(\d{1,4}) *(?:j|jahre?n?|y|years?|ans?|années?|ann[oi])?\.?", re.IGNORECASE | re.ASCII)
_CALENDAR_YEARS = range(1000, 3000)


class LanguageChoice(click.Choice[str]):
    """One of the four languages, in any case and with any region: `DE`, `de-CH` or `de_CH.UTF-8`."""

    def __init__(self) -> None:
        super().__init__(LANGUAGES, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        """Returns the language without its region and character set."""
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


def not_blank(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Refuses the value of an option that is given, but holds only space."""
    if text is not None and not text.strip():
        raise click.BadParameter("It must not be blank.")
    return text


def _profile(context: click.Context, option: click.Parameter, source: str) -> Profile:
    """Loads the profile.

    A faulty one is a wrong call: status 1 must go on meaning that the package is at fault.
    """
    try:
        return load_profile(source)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


aips_argument = click.argument(
    "aips", metavar="AIP...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path)
)
language_option = click.option(
    "--lang",
    "language",
    type=LanguageChoice(),
    default="en",
    show_default=True,
    help="The language of the report.",
)
profile_option = click.option(
    "--profile",
    default="default",
    show_default=True,
    metavar="default|strict|FILE.toml",
    callback=_profile,
    help="What the archive accepts.",
)
formats_option = click.option(
    "--no-formats",
    "formats",
    flag_value=False,
    default=True,
    help="Neither identify nor validate file formats, which takes most of the time.",
)
validity_option = click.option(
    "--no-validity",
    "validity",
    flag_value=False,
    default=True,
    help="Identify file formats, but do not validate the files in them.",
)
text_option = click.option(
    "--no-text",
    "text",
    flag_value=False,
    default=True,
    help="Do not read the files' text for personal data and stamps. The two options above imply this.",
)
ocr_option = click.option(
    "--ocr", is_flag=True, help="Have Tesseract read the scans, in German, French and Italian."
)
convert_option = click.option(
    "--convert",
    is_flag=True,
    help="Add copies in archival formats, and keep the originals. It needs LibreOffice.",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many processes read the files.  [default: one per core]",
)


def require_text_for_ocr(options: CheckOptions) -> None:
    """Refuses --ocr together with an option that leaves the text unread."""
    if options.ocr and not options.text_options:
        raise click.UsageError("--ocr cannot be combined with --no-text, --no-validity or --no-formats.")
