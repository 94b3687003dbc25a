"""Fills the tables of units from AIPs and their state. Archiving, decisions and rebuilds all use it."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import islice
from uuid import UUID

from django.db import connection
from django.db.models import TextField, Value
from django.db.models.functions import Concat
from django.utils import timezone

from ingest.description import Access, Level
from ingest.packages.aip import StoredAip, UnitRecord, units_of
from ingest.packages.aip.layout import CONVERTED
from ingest.packages.aip.records import access_as_json
from ingest.packages.aip.stored import fonds_of
from ingest.progress import Progress
from portal.core.copying import Columns, array_text, copy_rows, json_text
from portal.core.search import compounds, fold_code, tsvector, unit_text
from portal.holdings.inventory import tombstones
from portal.holdings.models import Accession, Aip, ArchivedDelivery, ArchivedUnit, HeldFile, Ledger, Word
from portal.holdings.services import indexing, joining
from portal.holdings.services.links import end_outdated_orders
from portal.holdings.services.states import entries_about, lock_fonds, state_of
from portal.jobs.queueing import enqueue
from portal.submissions.models import EventKind
from portal.submissions.services import after_acceptance, recording
from portal.texts.keeping import forget
from portal.units.reference_codes import reserve_given_codes

ROWS_PER_COPY = 10_000
FILES_SHOWN = 1000
_DIGEST_KEPT = 32


def have_reloaded(submission_id: UUID) -> None:
    """Has a worker load a delivery's units anew. Until then they count as closed."""
    Accession.objects.filter(submission=submission_id).update(is_judged=False)
    key = f"{submission_id}.{entries_about(submission_id).count()}"
    enqueue("supplement", key, arguments={"submission": str(submission_id)})


def load_units(aips: Sequence[StoredAip], progress: Progress) -> Accession:
    """Stores the units of one delivery's AIPs, in a transaction that ends with `publish`.

    That can take minutes, so the fonds is not locked meanwhile.
    """
    summary, fonds, state = aips[0].summary, next(aips[0].units()), aips[0].ledger()
    accession = Accession.objects.create(
        reference_code=state.current_code,
        former_codes=state.former_codes,
        fonds=fonds_of(state.archived_with, state.submission),
        archived_at=datetime.fromisoformat(summary.archived),
        creator=summary.creator,
        office=summary.office,
        organisation=summary.organisation or summary.office,
        is_judged=not any(aip.doubt() for aip in aips),
    )
    words: set[str] = set()
    files: list[Columns] = []
    rows, done = _rows(accession, aips, words, files), 0
    while batch := list(islice(rows, ROWS_PER_COPY)):
        copy_rows(ArchivedUnit, batch)
        copy_rows(HeldFile, files)
        files.clear()
        done += len(batch)
        progress("loading", done, fonds.last)
    # In order, so that two loads cannot each wait for a word of the other's.
    Word.objects.bulk_create(
        [Word(text=word) for word in sorted(words)], batch_size=10_000, ignore_conflicts=True
    )
    with connection.cursor() as cursor:  # Every search would have to read the index's list of new entries.
        for index in ("holdings_unit_words", "holdings_unit_open_words"):
            cursor.execute("SELECT gin_clean_pending_list(%s)", [index])
    return accession


def publish(accession: Accession, aips: Sequence[StoredAip]) -> None:
    """Makes a loaded description visible, in the place of an earlier one.

    If a decision has come since it was loaded, it counts as closed, and that decision's job loads it again.
    """
    loaded, fonds = aips[0].ledger(), accession.fonds or ""
    lock_fonds(fonds)
    state, earlier = state_of(loaded.submission), Accession.objects.filter(submission=loaded.submission)
    is_overtaken = (len(state.later), state.versions) != (len(loaded.later), loaded.versions)
    if state.is_removed or (is_overtaken and earlier.exists()) or not accession.units.exists():
        accession.delete()
        return
    former_keys = joining.keys_of(earlier)
    earlier.delete()
    accession.submission, accession.position = UUID(loaded.submission), state.position
    accession.is_judged &= not (is_overtaken or Ledger.objects.get(pk=fonds).fault)
    accession.save()
    if is_overtaken:
        enqueue(
            "supplement", f"{state.submission}.of-{accession.pk}", arguments={"submission": state.submission}
        )
    joining.join(accession, former_keys)
    _retitle_aips(accession)
    indexing.settle(accession)
    end_outdated_orders(accession.submission)


def unpublish(submission_id: UUID) -> None:
    """Takes a delivery's description out of the holdings. The caller holds the lock of its fonds."""
    accession = Accession.objects.filter(submission=submission_id)
    former_keys = joining.keys_of(accession)
    accession.delete()
    joining.sum_up(former_keys)
    forget(submission_id)


def _retitle_aips(accession: Accession) -> None:
    """Lets the list of AIPs show the titles that amendments have given their units."""
    aips = Aip.bags.filter(submission=str(accession.submission), parts__gt=0).only("unit_code", "unit_title")
    titles = dict(accession.units.filter(code__in=aips.values("unit_code")).values_list("code", "title"))
    changed = [aip for aip in aips if titles.get(aip.unit_code, aip.unit_title) != aip.unit_title]
    for aip in changed:
        aip.unit_title = titles[aip.unit_code]
    Aip.bags.bulk_update(changed, ["unit_title"], batch_size=200)


def register_delivery(aip: StoredAip) -> None:
    """Enters what an AIP says of its delivery, whatever an older database says."""
    archived = aip.as_archived()
    fonds = UUID(fonds_of(archived.amendments, archived.submission))
    facts = {"fonds": fonds, "reference_code": archived.reference_code}
    ArchivedDelivery.objects.update_or_create(pk=archived.submission, defaults=facts)
    after_acceptance.adopt_archived(archived.submission, archived.amendments)


def register_aips(aips: Sequence[StoredAip], verified_at: datetime | None) -> None:
    """Enters those of a delivery's AIPs that the database lacks, and marks the versions that they replace.

    One that is known already keeps its seal and its audits.
    """
    for removal in tombstones().filter(submission=aips[0].summary.submission) if aips else ():
        # A version that was written while its AIP was being deleted goes the same way.
        late = {UUID(aip.summary.id) for aip in aips if UUID(aip.summary.first_id) in removal.aips}
        tombstones().filter(pk=removal.pk).update(aips=list(late.union(removal.aips)))
        aips = [aip for aip in aips if UUID(aip.summary.id) not in late]
    Aip.bags.bulk_create([_aip(aip, verified_at) for aip in aips], batch_size=1000, ignore_conflicts=True)
    for aip in (aip for aip in aips if aip.summary.keeps_codes):
        reserve_given_codes(aip.summary.submission, (unit.code for unit in aip.units()))
    for summary in (aip.summary for aip in aips if aip.summary.replaces):
        successors = [*(later.id for later in summary.replaces[1:]), summary.id]
        for old, new_id in zip(summary.replaces, successors, strict=True):
            kept_code = Concat(
                "unit_code", Value(old.code.removeprefix(summary.unit_code)), output_field=TextField()
            )
            if Aip.objects.filter(pk=old.id).update(replaced_by=new_id, kept_code=kept_code):
                recording.note(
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


def _rows(
    accession: Accession, aips: Sequence[StoredAip], words: set[str], held: list[Columns]
) -> Iterator[Columns]:
    """Yields the units' rows. On the way it fills in `accession`, and gathers long words and files."""
    today = timezone.localdate()
    above: list[int] = []
    ends: dict[int, date | None] = {}
    shared: set[str] = set()
    for unit, aip in units_of(aips):
        while above and above[-1] != unit.parent:
            ends.pop(above.pop(), None)
        _count(accession, unit, shared)
        held += indexing.held_rows(accession, unit)
        files = [
            (
                file.original_name,
                file.size,
                file.format_name,
                file.place,
                file.sha512[:_DIGEST_KEPT],
                file.copy_of,
            )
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
            "is_empty": False,
            "unjoined": None,
            "seems_open": not unit.full_access.reasons(today),
            "delivered": json_text(unit.delivered) if unit.delivered else "{}",
            "expires_in": end.year if end and end != ends.get(unit.parent or 0) else None,
        }
        above.append(unit.number)


def _count(accession: Accession, unit: UnitRecord, shared: set[str]) -> None:
    """Adds a unit to the figures of the register. A shared file counts once, and our own copy not at all."""
    if unit.parent is None:
        accession.title, accession.dates = unit.title, unit.dates
    for file in unit.files:
        if file.place not in shared and not file.place.startswith(CONVERTED):
            totals = accession.formats.setdefault(file.format_name, [0, 0])
            totals[0], totals[1] = totals[0] + 1, totals[1] + file.size
            accession.file_count, accession.byte_count = (
                accession.file_count + 1,
                accession.byte_count + file.size,
            )
        if unit.shared_access:
            shared.add(file.place)


def _text(unit: UnitRecord) -> str:
    return " ".join(
        [unit_text(unit.title, unit.dates, unit.fields), *[file.original_name for file in unit.files]]
    )


@lru_cache(maxsize=4096)
def _json(access: Access | None) -> str:
    return json_text(access_as_json(access) if access else {})
