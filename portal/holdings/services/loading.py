"""Fills the holdings tables from AIPs. Archiving and the rebuild both go this one way."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import islice
from uuid import UUID

from django.db import connection

from ingest.description import Access, Level
from ingest.description.amendments import ACCRUAL, latest_value
from ingest.packages.aip import StoredAip, UnitRecord, units_of
from ingest.packages.aip.records import access_as_json
from ingest.progress import Progress
from portal.core.copying import Columns, array_text, copy_rows, json_text
from portal.core.search import compounds, fold_code, tsvector
from portal.holdings.models import Accession, Aip, ArchivedUnit, Word
from portal.holdings.services.joining import join_fonds
from portal.submissions.models import EventKind
from portal.submissions.services.amendments import note

ROWS_PER_COPY = 10_000
FILES_SHOWN = 1000
_DIGEST_KEPT = 32
_NOT_SEARCHED = ("@xmlns", "@schemaVersion", "paketTyp")


def load_units(aips: Sequence[StoredAip], progress: Progress) -> Accession:
    """Stores the units of one submission's AIPs, in a transaction that ends with `publish`.

    It takes no lock that another try could wait for.
    """
    summary, fonds, ledger = aips[0].summary, next(aips[0].units()), aips[0].ledger()
    accession = Accession.objects.create(
        reference_code=ledger.current_code,
        former_codes=ledger.former_codes,
        fonds=latest_value(ledger.amendments, ACCRUAL) or summary.submission,
        archived_at=datetime.fromisoformat(summary.archived),
        creator=summary.creator,
        office=summary.office,
        is_judged=not any(aip.doubt() for aip in aips),
    )
    words: set[str] = set()
    rows, done = _rows(accession, aips, words), 0
    while batch := list(islice(rows, ROWS_PER_COPY)):
        copy_rows(ArchivedUnit, batch)
        done += len(batch)
        progress("loading", done, fonds.last)
    # In order, so that two loads cannot each wait for a word of the other's.
    Word.objects.bulk_create(
        [Word(text=word) for word in sorted(words)], batch_size=10_000, ignore_conflicts=True
    )
    with connection.cursor() as cursor:  # Every search would have to read the index's list of new entries.
        cursor.execute("SELECT gin_clean_pending_list('holdings_unit_words')")
    return accession


def publish(accession: Accession, aips: Sequence[StoredAip], verified_at: datetime | None) -> None:
    """Makes a loaded description visible, in the place of an earlier one.

    An AIP that is known already keeps its seal and its audits. A submission that has been removed has none.
    """
    submission = aips[0].summary.submission
    Accession.objects.filter(submission=submission).delete()
    accession.submission = UUID(submission)
    accession.save()
    if not accession.units.exists():
        accession.delete()
    join_fonds(accession.fonds or submission)
    register_aips(aips, verified_at)


def register_aips(aips: Sequence[StoredAip], verified_at: datetime | None) -> None:
    """Enters the AIPs that the database lacks, and marks the versions that they replace."""
    Aip.bags.bulk_create([_aip(aip, verified_at) for aip in aips], batch_size=1000, ignore_conflicts=True)
    for summary in (aip.summary for aip in aips if aip.summary.replaces):
        successors = [*(later.id for later in summary.replaces[1:]), summary.id]
        for old, new_id in zip(summary.replaces, successors, strict=True):
            if Aip.objects.filter(pk=old.id).update(replaced_by=new_id, kept_code=old.code):
                note(
                    UUID(summary.submission), None, EventKind.CONVERTED, old=old.id, new=new_id, code=old.code
                )


def _aip(stored: StoredAip, verified_at: datetime | None) -> Aip:
    summary = stored.summary
    return Aip(
        id=summary.id,
        submission=summary.submission,
        reference_code=summary.reference_code,
        scope=summary.scope,
        part=summary.part,
        parts=summary.parts,
        unit_code=summary.unit_code,
        unit_title=summary.unit_title,
        created_at=datetime.fromisoformat(summary.created),
        file_count=summary.file_count,
        byte_count=summary.byte_count,
        seal=stored.seal,
        audited_at=verified_at,
    )


def _rows(accession: Accession, aips: Sequence[StoredAip], words: set[str]) -> Iterator[Columns]:
    """Yields the units' rows. On the way it fills in `accession`, and gathers the long words."""
    above: list[int] = []
    ends: dict[int, date | None] = {}
    shared: set[str] = set()
    for unit, aip in units_of(aips):
        while above and above[-1] != unit.parent:
            ends.pop(above.pop(), None)
        _count(accession, unit, shared)
        files = [
            (file.original_name, file.size, file.format_name, file.place, file.sha512[:_DIGEST_KEPT])
            for file in unit.files[:FILES_SHOWN]
        ]
        vector, end = (
            tsvector(_text(unit), unit.source_reference if above else accession.reference_code),
            None,
        )
        words.update(compounds(vector))
        if unit.level not in (Level.FONDS, Level.SERIES):
            end = ends[unit.number] = unit.full_access.protection_end
        yield {
            "accession_id": accession.pk,
            "number": unit.number,
            "last": unit.last,
            "parent": unit.parent,
            "ancestors": array_text(above),
            "aip": aip.summary.id,
            "code": unit.code,
            "folded_code": fold_code(unit.code),
            "level": unit.level,
            "title": unit.title,
            "source_reference": unit.source_reference,
            "dates": unit.dates,
            "file_count": unit.file_count,
            "byte_count": unit.byte_count,
            "conditions": _json(unit.access),
            "shared_conditions": _json(unit.shared_access),
            "fields": json_text(unit.fields),
            "own_file_count": len(unit.files),
            "files": json_text(files),
            "words": vector,
            "join_key": None,
            "is_joined": False,
            "unjoined": None,
            "delivered": json_text(unit.delivered) if unit.delivered else "{}",
            "expires_in": end.year if end and end != ends.get(unit.parent or 0) else None,
        }
        above.append(unit.number)


def _count(accession: Accession, unit: UnitRecord, shared: set[str]) -> None:
    """Adds a unit to the figures of the register. A file that several units share counts once."""
    if unit.parent is None:
        accession.title, accession.dates = unit.title, unit.dates
    for file in unit.files:
        if file.place not in shared:
            totals = accession.formats.setdefault(file.format_name, [0, 0])
            totals[0], totals[1] = totals[0] + 1, totals[1] + file.size
            accession.file_count, accession.byte_count = (
                accession.file_count + 1,
                accession.byte_count + file.size,
            )
        if unit.shared_access:
            shared.add(file.place)


def _text(unit: UnitRecord) -> str:
    values = [text for name, text in unit.fields if name not in _NOT_SEARCHED]
    return " ".join([unit.title, unit.dates, *values, *[file.original_name for file in unit.files]])


@lru_cache(maxsize=4096)
def _json(access: Access | None) -> str:
    return json_text(access_as_json(access) if access else {})
