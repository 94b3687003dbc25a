"""What is inside a package's files: the hits of a search, and the files with personal data or a stamp."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Left
from django.urls import reverse

from ingest.check.suspects import CODES
from ingest.description import Level
from ingest.description.holds import finding_key
from ingest.scan.texts import DIGEST_BYTES
from portal.submissions.models import CheckReport, PackageFile, PackageUnit, Submission
from portal.submissions.queries.amendments import discarded_files
from portal.submissions.queries.contents import code_of, files, title_of, units, units_of_files
from portal.texts.models import Passage, text_digest
from portal.texts.review import Decisions, Holder, SuspectFile, by_dossier, signs_by_digest
from portal.texts.search import MOST_FILES, Quote, quotes_at, spots_among
from portal.texts.words import TextQuery


class TextHit(NamedTuple):
    """A page of a file that matches."""

    file: PackageFile
    unit: PackageUnit | None
    page: int
    quote: Quote


class TextHits(NamedTuple):
    rows: list[TextHit]
    total: int
    has_more: bool


def search_inside(
    submission: Submission, report: CheckReport, text: str, offset: int, limit: int
) -> TextHits:
    """Searches the text of the files that are not discarded, in their order."""
    query = TextQuery(text)
    spots, has_more = spots_among(Passage.objects.filter(submission=submission.pk), query)
    pages: dict[UUID, list[int]] = {}
    for index, spot in enumerate(spots):
        pages.setdefault(spot.digest, []).append(index)
    holders = _kept(submission, report, _with_digests(report, pages)[:MOST_FILES])
    hits = [(file, spots[index]) for file in holders for index in pages[text_digest(file.sha512)]]
    shown = hits[offset : offset + limit]
    quotes = quotes_at([spot for _, spot in shown], query)
    rows = [
        TextHit(file, next(iter(holders[file]), None), spot.page, quotes[spot])
        for file, spot in shown
        if spot in quotes
    ]
    return TextHits(rows, len(hits), has_more)


def with_text_digest(report: CheckReport) -> QuerySet[PackageFile]:
    """Returns the records, which can be filtered by the hexadecimal `text_digest`."""
    records = files(report).exclude(path__startswith="header/")
    return records.alias(text_digest=Left(KT("digests__SHA-512"), 2 * DIGEST_BYTES))


def _with_digests(report: CheckReport, digests: Collection[UUID]) -> QuerySet[PackageFile]:
    return with_text_digest(report).filter(Q(text_digest__in=[digest.hex for digest in digests]))


def _kept(
    submission: Submission, report: CheckReport, rows: QuerySet[PackageFile]
) -> dict[PackageFile, list[PackageUnit]]:
    """Returns those of some files that are not discarded, each with the units that keep it."""
    if not (found := list(rows)):
        return {}
    holders, discarded = units_of_files(report, found), discarded_files(submission)
    kept = {file: [unit for unit in holders[file.number] if not unit.is_discarded] for file in found}
    return {
        file: own for file, own in kept.items() if (own or not holders[file.number]) and file not in discarded
    }


def has_suspects(report: CheckReport | None) -> bool:
    """Tells whether the check has found personal data or a stamp that the package does not mark."""
    return report is not None and not report.counts.keys().isdisjoint(CODES.values())


def suspects_in(submission: Submission, report: CheckReport) -> list[SuspectFile]:
    """Returns the files behind those findings, without the discarded ones."""
    return by_dossier(_suspects(submission, report)) if has_suspects(report) else []


def waiting_count(submission: Submission) -> int:
    """Returns how many of them nobody has decided."""
    suspects = suspects_in(submission, submission.report) if submission.report else []
    return sum(each.standing == "waiting" for each in suspects)


def _suspects(submission: Submission, report: CheckReport) -> Iterator[SuspectFile]:
    signs, decisions = signs_by_digest(submission.pk), Decisions(submission.pk)
    holders = _kept(submission, report, _with_digests(report, signs))
    known = _with_ancestors(report, {unit.number: unit for own in holders.values() for unit in own})

    def named(unit: PackageUnit | None) -> Holder | None:
        if unit is None:
            return None
        address = reverse("submissions:unit", args=[submission.pk, unit.number])
        return Holder(unit.number, code_of(submission, unit), title_of(submission, unit), address)

    for file, own in holders.items():
        preview, digest = (
            reverse("submissions:preview", args=[submission.pk, file.number]),
            text_digest(file.sha512),
        )
        for field, found in signs[digest].items():
            key, name = finding_key(field, file.sha512), file.original_name or file.name
            if not own:
                yield SuspectFile(
                    key, digest, found, name, preview, None, None, decisions.about(key, []), False
                )
            for unit in (unit for unit in own if decisions.holds(key, unit.number)):
                path = _path_to(unit, known)
                dossier = next((each for each in path if each.level == Level.FILE), unit)
                decision = decisions.about(key, [each.number for each in path])
                yield SuspectFile(
                    key, digest, found, name, preview, named(unit), named(dossier), decision, True
                )


def _with_ancestors(report: CheckReport, known: dict[int, PackageUnit]) -> dict[int, PackageUnit]:
    while missing := {unit.parent for unit in known.values() if unit.parent} - known.keys():
        if not (above := list(units(report).filter(number__in=missing).defer("fields", "files"))):
            break  # A new check has just deleted them.
        known = known | {unit.number: unit for unit in above}
    return known


def _path_to(unit: PackageUnit, known: Mapping[int, PackageUnit]) -> list[PackageUnit]:
    path = [unit]
    while parent := known.get(path[0].parent or 0):
        path.insert(0, parent)
    return path
