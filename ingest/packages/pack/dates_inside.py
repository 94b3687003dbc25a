"""Dates photos and mails by what they say themselves, where a person has chosen that.

A file's own date is often that of its last copying. The date inside is earlier, and can end a protection
period sooner, so it never applies unasked.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from ingest.container import chunk_stream
from ingest.container.base import CHUNK_BYTES
from ingest.packages.pack.options import Choice
from ingest.packages.pack.survey import SourceEntry
from ingest.progress import Progress, silent
from ingest.scan.scratch import scratch_folder
from ingest.scan.supervisor import inspector
from ingest.sip.conversions import extension_of
from ingest.sip.dates import is_zero_time

_EXTENSIONS = {
    "jpeg": "jpg jpeg jpe jfif mpo",
    "photo": "tif tiff png webp heic heif avif dng cr2 nef arw orf rw2 pef raf",
    "mail": "eml emlx",
    "mailbox": "mbox",
    "outlook": "msg",
}
_KINDS = {extension: kind for kind, extensions in _EXTENSIONS.items() for extension in extensions.split()}
_DATED_AT_THE_START = ("jpeg", "mail")
_LARGEST = 2**31
_BATCH_FILES, _BATCH_BYTES = 200, 2**26
_FIRST_PHOTO, _FIRST_MAIL = date(1826, 1, 1), date(1971, 1, 1)
_UNSET_CLOCK = date(2000, 1, 1)
"""A camera begins to count on this day whenever it has lost its power."""


class Excerpt(NamedTuple):
    """As much of a file as its date needs, in scratch space."""

    path: str
    kind: str
    size: int


def files_to_date(
    entry: SourceEntry, choices: Mapping[str, Choice], is_chosen: bool = False
) -> Iterator[SourceEntry]:
    """Yields the photos and mails, at or below an entry, whose dates inside are chosen."""
    choice = choices.get(entry.path, Choice())
    is_chosen = is_chosen or choice.dates_inside
    # A photo in a bundle says nothing about when that document was written.
    if choice.leave_out or entry.is_bundle:
        return
    if is_chosen and not entry.is_folder and _kind(entry) and 0 < bytes_to_read(entry) <= _LARGEST:
        yield entry
    for child in entry.below():
        yield from files_to_date(child, choices, is_chosen)


def bytes_to_read(file: SourceEntry) -> int:
    """Returns how much of a file must be read to find its date."""
    return min(file.size, CHUNK_BYTES) if _kind(file) in _DATED_AT_THE_START else file.size


def read_dates_inside(files: Sequence[SourceEntry], today: date, progress: Progress = silent) -> None:
    """Sets `days_inside` of each file that holds a believable date."""
    done = 0
    for batch in _batches(files):
        progress("dating", done, len(files))
        with scratch_folder(sum(map(bytes_to_read, batch))) as folder:
            excerpts = [_excerpt(file, Path(folder, str(number))) for number, file in enumerate(batch)]
            answers = inspector().each(f"{__package__}.date_readers:read_all", excerpts, list[str], folder)
        for file, times in zip(batch, answers, strict=True):
            file.days_inside = _span(times or [], _kind(file), today)
        done += len(batch)


def _kind(file: SourceEntry) -> str:
    return _KINDS.get(extension_of(file.name), "")


def _batches(files: Sequence[SourceEntry]) -> Iterator[list[SourceEntry]]:
    batch: list[SourceEntry] = []
    size = 0
    for file in files:
        if batch and (len(batch) == _BATCH_FILES or size + bytes_to_read(file) > _BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(file)
        size += bytes_to_read(file)
    if batch:
        yield batch


def _excerpt(file: SourceEntry, path: Path) -> Excerpt:
    with path.open("wb") as stream:
        if _kind(file) in _DATED_AT_THE_START:
            stream.write(chunk_stream(iter(file.chunks())).read(CHUNK_BYTES))
        else:
            stream.writelines(file.chunks())
    return Excerpt(str(path), _kind(file), bytes_to_read(file))


def _span(answer: list[str], kind: str, today: date) -> tuple[str, ...]:
    """Returns the first and the last day, or nothing if one of the times cannot be true."""
    try:
        times = [datetime.fromisoformat(text) for text in answer]
        # Outlook keeps UTC. A mail's header and a camera give the day as the writer saw it.
        days = sorted({(time.astimezone() if kind == "outlook" else time).date() for time in times})
    except (ValueError, OverflowError):
        return ()
    if not days or _UNSET_CLOCK in days or any(map(is_zero_time, times)):
        return ()
    earliest = _FIRST_PHOTO if kind in ("jpeg", "photo") else _FIRST_MAIL
    if days[0] < earliest or days[-1] > today:
        return ()
    return tuple(dict.fromkeys([days[0].isoformat(), days[-1].isoformat()]))
