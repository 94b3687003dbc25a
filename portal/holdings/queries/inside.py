"""What is inside the holdings' files: the hits of a search, personal data and stamps, and equal files."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet, Subquery, UUIDField, Value, Window
from django.db.models.functions import Cast, RowNumber
from django.db.models.lookups import Exact
from django.urls import reverse

from ingest.description import Level
from ingest.description.holds import OPEN_VALUES, PERSONAL_DATA, finding_key
from portal.holdings.models import Accession, ArchivedUnit, HeldFile
from portal.holdings.queries import MOST_HITS, HoldingsHits, Key, listed, search, with_keys
from portal.holdings.queries import units as all_units
from portal.submissions.models import CheckReport, PackageFile, Submission
from portal.submissions.queries.inside import with_text_digest
from portal.texts.models import Passage, text_digest
from portal.texts.review import Decisions, Holder, SuspectFile, by_dossier, signs_by_digest
from portal.texts.search import MOST_FILES, Quote, Spot, quotes_at, spots_among
from portal.texts.words import TextQuery

HITS_PER_UNIT = 3
PLACES_NAMED = 3


class FileHit(NamedTuple):
    """A page of a unit's file that matches."""

    position: int
    name: str
    page: int
    quote: Quote


class InsideSearch:
    """Searches the descriptions that `visible_units` has given, and then the text of their files."""

    def __init__(self, text: str, among: QuerySet[ArchivedUnit]) -> None:
        self._query, self._spots = TextQuery(text), dict[Key, list[tuple[HeldFile, Spot]]]()
        visible = HeldFile.objects.filter(_row_by_row(among, accession="accession", number="unit"))
        is_visible = _row_by_row(visible, digest="digest", accession__submission="submission")
        spots, has_more = spots_among(Passage.objects.filter(is_visible), self._query)
        by_file: dict[tuple[UUID | None, UUID], list[Spot]] = {}
        for spot in spots:
            by_file.setdefault(spot[:2], []).append(spot)
        files = visible.filter(digest__in={spot.digest for spot in spots}).select_related("accession")
        for file in sorted(files.defer("accession__formats")[:MOST_FILES], key=lambda file: file.pk):
            for spot in by_file.get((file.accession.submission, file.digest), ()):
                self._spots.setdefault((file.accession_id, file.unit), []).append((file, spot))
        described = search(text, among)
        keys = list(dict.fromkeys([*described.keys, *self._spots]))
        self.found = HoldingsHits(keys[:MOST_HITS], described.has_more or has_more or len(keys) > MOST_HITS)

    def hits_in(self, units: Sequence[ArchivedUnit]) -> dict[Key, list[FileHit]]:
        """Returns the first hits in the files of each of the units that are shown."""
        shown = {unit.pk: self._spots.get(unit.pk, [])[:HITS_PER_UNIT] for unit in units}
        quotes = quotes_at([spot for own in shown.values() for _, spot in own], self._query)
        return {
            key: [
                FileHit(file.position, file.name, spot.page, quotes[spot])
                for file, spot in own
                if spot in quotes
            ]
            for key, own in shown.items()
        }


def _row_by_row(rows: QuerySet[ArchivedUnit] | QuerySet[HeldFile], **outer: str) -> Exact:
    """Returns the condition that a row exists. Unlike with `Exists`, no plan can join all the holdings."""
    matching = rows.filter(**{name: OuterRef(column) for name, column in outer.items()})
    return Exact(Subquery(matching.values(one=Value(1))[:1]), 1)


def suspects_in(accession: Accession) -> list[SuspectFile]:
    """Returns a delivery's files with personal data or a stamp that its description did not mark."""
    return by_dossier(_suspects(accession))


def _suspects(accession: Accession) -> Iterator[SuspectFile]:
    submission_id = UUID(str(accession.submission))
    if not (signs := signs_by_digest(submission_id)):
        return
    files = list(HeldFile.objects.filter(accession=accession, digest__in=signs))
    rows = listed().filter(accession=accession)
    holders = (
        all_units().defer("fields").filter(accession=accession, number__in={file.unit for file in files})
    )
    units = {unit.number: unit for unit in holders}
    above = rows.filter(number__in={number for unit in units.values() for number in unit.ancestors})
    dossiers, decisions = (
        {unit.number: unit for unit in above.filter(level=Level.FILE)},
        Decisions(submission_id),
    )
    for file in files:
        if (unit := units.get(file.unit)) is None:  # A decision has just loaded the delivery anew.
            continue
        dossier = next((dossiers[number] for number in unit.ancestors if number in dossiers), unit)
        preview = reverse("holdings:preview", args=[submission_id, unit.number, file.position])
        of_original = signs.get(_original_of(file, unit), {})
        for field, found in signs[file.digest].items():
            key = finding_key(field, file.digest.hex)
            if field in of_original and not decisions.holds(key, unit.number):  # That stands for its copy.
                continue
            decision, is_held = (
                decisions.about(key, [*unit.ancestors, unit.number]),
                decisions.holds(key, unit.number),
            )
            if decision or is_held or not _is_marked(unit, field):
                yield SuspectFile(
                    key,
                    file.digest,
                    found,
                    file.name,
                    preview,
                    _named(unit),
                    _named(dossier),
                    decision,
                    is_held,
                )


def _original_of(file: HeldFile, unit: ArchivedUnit) -> UUID:
    """Returns the digest of the file that a converted copy was made of, or else one that no file has."""
    own = unit.own_files
    place = own[file.position - 1].copy_of if file.position <= len(own) else ""
    return next((UUID(each.digest) for each in own if place and each.place == place), UUID(int=0))


def _is_marked(unit: ArchivedUnit, field: str) -> bool:
    access = unit.stored_access.stricter(unit.shared_access)
    return bool(access.privacy) if field == PERSONAL_DATA else access.classification not in OPEN_VALUES


def _named(unit: ArchivedUnit) -> Holder:
    return Holder(unit.number, unit.code, unit.title, unit.get_absolute_url())


def files_held_already(report: CheckReport) -> QuerySet[PackageFile]:
    """Returns the records of a package whose bytes another delivery has brought into the holdings."""
    same = _held_elsewhere(report).filter(digest=Cast(OuterRef("text_digest"), UUIDField()))
    return with_text_digest(report).filter(Exists(same))


def is_held_without_submission(report: CheckReport) -> bool:
    """Tells whether at least half of a package's records are in deliveries that only the stores know."""
    lost = Accession.objects.exclude(submission=None).exclude(submission__in=Submission.objects.values("pk"))
    if not lost.exists():
        return False
    same = HeldFile.objects.filter(accession__in=lost, digest=Cast(OuterRef("text_digest"), UUIDField()))
    return 2 * with_text_digest(report).filter(Exists(same)).count() >= max(report.record_count, 1)


def where_held(report: CheckReport, rows: Sequence[PackageFile]) -> dict[int, list[ArchivedUnit]]:
    """Returns, by the number of each of some files, the first units that hold its bytes."""
    places = _held_elsewhere(report).filter(digest__in=[text_digest(row.sha512) for row in rows])
    numbered = places.annotate(
        rank=Window(RowNumber(), partition_by="digest", order_by=("accession", "unit"))
    )
    first = list(numbered.filter(rank__lte=PLACES_NAMED).values_list("digest", "accession", "unit"))
    units = {unit.pk: unit for unit in with_keys([(accession, unit) for _, accession, unit in first])}
    by_digest: dict[UUID, dict[ArchivedUnit, None]] = {}
    for digest, *key in first:
        if unit := units.get(tuple(key)):
            by_digest.setdefault(digest, {})[unit] = None
    return {row.number: list(by_digest.get(text_digest(row.sha512), ())) for row in rows}


def _held_elsewhere(report: CheckReport) -> QuerySet[HeldFile]:
    others = Accession.objects.exclude(submission=None).exclude(submission=report.submission_id)
    return HeldFile.objects.filter(accession__in=others)
