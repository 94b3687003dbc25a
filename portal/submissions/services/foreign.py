"""What an uploaded bag or Matterhorn package says of itself, for the pages on which it is packed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ingest.description import date_text
from ingest.description.codes import GIVEN_CODE
from ingest.errors import InputError
from ingest.limits import Limits
from ingest.packages.pack.foreign.described import Described
from ingest.packages.pack.foreign.entities import creator_of
from ingest.packages.pack.outline import LONGEST_TITLE
from ingest.packages.pack.survey import Survey, surveyed
from portal.submissions.models import Submission
from portal.submissions.services.packing import MOST_PREVIEWED


class UnitLine(NamedTuple):
    """One unit of a Matterhorn package, as its mets.xml has it."""

    depth: int
    title: str
    level: str
    code: str
    dates: str
    file_count: int


def own_particulars(upload: Submission) -> dict[str, object]:
    """Returns the title and the creator that a package states. A plain folder states none."""
    if not (survey := _survey(upload)) or not (package := survey.package):
        return {}
    if package.root:
        title, creator = package.root.title, creator_of(package.root)
    else:
        title, creator = survey.root.name, package.bag.get("Source-Organization") if package.bag else ""
    return {name: text[:LONGEST_TITLE] for name, text in {"title": title, "creator": creator}.items() if text}


def described_units(upload: Submission) -> list[UnitLine]:
    """Returns the units of a Matterhorn package in order, and none for any other upload."""
    survey = _survey(upload)
    return list(_lines(survey.package.root, 0)) if survey and survey.package and survey.package.root else []


def _survey(upload: Submission) -> Survey | None:
    """Returns nothing for an upload that is faulty or too large. The preview then says so."""
    limits = replace(Limits.from_environment(), entries=MOST_PREVIEWED)
    with suppress(InputError, OSError), surveyed(upload.path, name=upload.file_name, limits=limits) as survey:
        return survey
    return None


def _lines(unit: Described, depth: int) -> Iterator[UnitLine]:
    code, dates = dict(reversed(unit.properties)).get(GIVEN_CODE, ""), unit.period and date_text(unit.period)
    file_count = sum(len(each.files) for each in unit.walk())
    yield UnitLine(depth, unit.title, unit.level, code, dates or "", file_count)
    for child in unit.children:
        yield from _lines(child, depth + 1)
