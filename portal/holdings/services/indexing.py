"""Keeps the text of the holdings' files in step with the AIPs: no more than they hold, and no less.

The check has read most of it. A worker reads the rest: after an upgrade, a rebuild or a conversion, and when
a removal is called off. What it finds closes nothing by itself.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from ingest.errors import InputError
from ingest.packages.aip import StoredAip, UnitRecord, units_of
from ingest.packages.aip.records import FileRecord
from ingest.scan.samples import Sample, head_of, write_new
from ingest.scan.scratch import scratch_folder
from ingest.scan.shards import SHARD_BYTES, SHARD_FILES
from ingest.scan.texts import TextOptions, read_and_keep
from ingest.text.signatures import readable_kind_by_head
from portal.core.copying import Columns, copy_rows
from portal.holdings import queries
from portal.holdings.models import Accession, Aip, HeldFile
from portal.holdings.queries.inside import suspects_in
from portal.holdings.services.states import current_aips, lock_fonds, opened
from portal.jobs.queueing import enqueue
from portal.submissions.models import Submission
from portal.texts.keeping import TextKeeper, forget, forget_all_but, texts_of
from portal.texts.models import text_digest

log = logging.getLogger(__name__)

Source = tuple[FileRecord, StoredAip]


class IndexProgress(NamedTuple):
    """How many files the holdings have, and how many of them a search cannot look into yet."""

    total: int
    unread: int

    @property
    def read(self) -> int:
        return max(self.total - self.unread, 0)


def held_rows(accession: Accession, unit: UnitRecord) -> Iterator[Columns]:
    """Yields a `HeldFile` for each of a unit's files that has any bytes."""
    for position, file in enumerate(unit.files, 1):
        if file.size and file.sha512:
            place = {"accession_id": accession.pk, "unit": unit.number, "position": position}
            yield place | {"digest": text_digest(file.sha512), "name": file.original_name}


def settle(accession: Accession) -> None:
    """Deletes the text of what a delivery no longer holds, and has the missing text read.

    The caller holds the lock of its fonds.
    """
    submission_id = UUID(str(accession.submission))
    forget_all_but(submission_id, _digests(accession))
    accession.unread_files = _missing(accession).count() if _options(submission_id) else 0
    accession.waiting_suspects = sum(each.standing == "waiting" for each in suspects_in(accession))
    accession.save(update_fields=["unread_files", "waiting_suspects"])
    if accession.unread_files:
        enqueue("index", "due")


def _digests(accession: Accession) -> QuerySet[HeldFile, UUID]:
    return HeldFile.objects.filter(accession=accession).values_list("digest", flat=True)


def _missing(accession: Accession) -> QuerySet[HeldFile, UUID]:
    # A difference of sets, since the planner would join row by row what is newer than its figures.
    return _digests(accession).difference(texts_of(UUID(str(accession.submission))).values_list("digest"))


def _options(submission_id: UUID) -> TextOptions | None:
    """Returns those of the office's agreement, and the usual ones for rebuilt holdings."""
    submission = Submission.objects.filter(pk=submission_id).first()
    return submission.organisation.profile().text_options if submission else TextOptions()


def _unfinished() -> QuerySet[Accession]:
    return queries.accessions().filter(Q(unread_files=None) | Q(unread_files__gt=0))


def progress() -> IndexProgress | None:
    """Returns how far the index is, or None if it is complete."""
    unread = _unfinished().aggregate(sum=Sum(Coalesce("unread_files", "file_count")))["sum"]
    if not unread:
        return None
    return IndexProgress(max(queries.accessions().aggregate(sum=Sum("file_count"))["sum"], unread), unread)


def schedule() -> None:
    """Queues the job that goes on with the work, if any is left."""
    if _unfinished().exists():
        enqueue("index", "due")


def index_some(seconds: float) -> bool:
    """Reads files for some seconds, and tells whether it has got on. One damaged AIP holds up no other."""
    deadline, has_got_on = time.monotonic() + seconds, False
    for accession in _unfinished().order_by("?"):
        try:
            has_got_on |= _index(accession, deadline)
        except (InputError, OSError) as fault:
            log.error("The text of %s cannot be read now: %s", accession.reference_code, fault)
        if time.monotonic() > deadline:
            break
    return has_got_on


def _index(accession: Accession, deadline: float) -> bool:
    submission_id, has_got_on = UUID(str(accession.submission)), accession.unread_files is None
    aips = opened(current_aips(submission_id))
    if accession.unread_files is None:
        _list_files(accession, aips)
    try:
        if options := _options(submission_id):
            for batch in _batches(_sources(submission_id, aips, set(_missing(accession)))):
                _read(batch, accession, options)
                has_got_on = True
                if time.monotonic() > deadline:
                    break
    finally:
        _settle_current(accession)
    return has_got_on


def _read(batch: Sequence[Source], accession: Accession, options: TextOptions) -> None:
    # A delivery that has been removed meanwhile must not get its text back, even if this is killed.
    keeper = TextKeeper(UUID(str(accession.submission)), options, partial(_forget_if_gone, accession))
    with scratch_folder(sum(file.size for file, _ in batch)) as folder:
        samples = {at: _unpacked(*each, f"{folder}/{at}") for at, each in enumerate(batch)}
        digests = {at: text_digest(file.sha512).bytes for at, (file, _) in enumerate(batch)}
        read_and_keep(samples, digests, options, folder, keeper)


@transaction.atomic
def _list_files(accession: Accession, aips: Sequence[StoredAip]) -> None:
    """Lists the files of a delivery that an earlier release has loaded."""
    rows = [row for unit, _ in units_of(aips) for row in held_rows(accession, unit)]
    lock_fonds(accession.fonds or "")
    if Accession.objects.filter(pk=accession.pk, unread_files=None).exists():
        copy_rows(HeldFile, rows)
        settle(accession)


def _forget_if_gone(accession: Accession) -> None:
    lock_fonds(accession.fonds or "")
    if not Accession.objects.filter(pk=accession.pk).exists():
        _settle_current(accession)


@transaction.atomic
def _settle_current(accession: Accession) -> None:
    """Settles the delivery as it is now. A decision may have loaded it anew, or removed it."""
    lock_fonds(accession.fonds or "")
    if not (current := Accession.objects.filter(submission=accession.submission).first()):
        forget(UUID(str(accession.submission)))
    elif current.unread_files is not None:
        settle(current)


def _sources(submission_id: UUID, aips: Sequence[StoredAip], missing: set[UUID]) -> Iterator[Source]:
    """Yields each missing file once, except from an AIP that waits to be mended."""
    damaged = Aip.objects.filter(submission=submission_id, fault_count__gt=0).values_list("pk", flat=True)
    skipped = set(map(str, damaged))
    for unit, aip in units_of(aips) if missing else ():
        for file in unit.files if aip.summary.id not in skipped else ():
            if file.sha512 and (digest := text_digest(file.sha512)) in missing:
                missing.remove(digest)
                yield file, aip


def _batches(sources: Iterator[Source]) -> Iterator[list[Source]]:
    batch: list[Source] = []
    size = 0
    for source in sources:
        if batch and (len(batch) == SHARD_FILES or size + source[0].size > SHARD_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(source)
        size += source[0].size
    if batch:
        yield batch


def _unpacked(file: FileRecord, aip: StoredAip, path: str) -> Sample:
    """Copies a file into scratch space. Of a large one without a reader, that is not worth the while."""
    chunks = iter(aip.chunks(file))
    head = head_of(chunks)
    sample = Sample(path, file.size, "", None, "", bool(readable_kind_by_head(head)))
    if sample.is_whole:
        write_new(path, chain([head], chunks))
    return sample
