"""Writes a DIP, which appears whole or not at all."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ingest.container.base import CHUNK_BYTES
from ingest.description import Level, term_label
from ingest.durable import refuse_to_overwrite
from ingest.errors import InputError
from ingest.packages.aip import FileRecord, StoredAip, UnitRecord
from ingest.packages.aip.records import reasons_for_confirmation
from ingest.packages.dip import index
from ingest.packages.dip.names import Names, file_name, safe_name
from ingest.packages.dip.order import Order
from ingest.packages.dip.selection import Choice, Contents, Selection, Step
from ingest.packages.sip.zipping import ZipWriter, new_zip
from ingest.progress import Meter, Progress, silent

_LONGEST_FOLDER_NAME = 70
_UNITS_NAMED = 20


class ConfirmationNeeded(InputError):
    """Some of the chosen units are not open."""


def write_dip(aips: Sequence[StoredAip], order: Order, target: Path, progress: Progress = silent) -> None:
    for aip in aips:
        refuse_to_overwrite(aip.folder, target)
    selection = Selection(aips, order.codes)
    if order.confirmation is None:
        _require_open(selection.choices, order)
    meter = Meter(progress, "copying", sum(choice.byte_count for choice in selection.choices))
    with (
        new_zip(target) as archive,
        TemporaryFile(dir=target.parent) as page,
        TemporaryFile(dir=target.parent) as checksums,
    ):
        writer = _Writer(archive, order, meter, checksums)
        page.writelines(piece.encode(errors="replace") for piece in writer.page(selection))
        writer.add_finished("index.html", page)
        writer.add_finished(index.CHECKSUMS, checksums)


def _require_open(choices: Sequence[Choice], order: Order) -> None:
    lines = []
    for unit in (choice.top for choice in choices):
        if reasons := reasons_for_confirmation(unit.access, unit.shared_access, order.created.date()):
            lines.append(f"  {unit.code}: {' '.join(term_label(reason, 'en') for reason in reasons)}")
    if lines:
        further = [f"  and {len(lines) - _UNITS_NAMED} more"] if len(lines) > _UNITS_NAMED else []
        heading = "These units, or units that they share a file with, need a confirmation:"
        raise ConfirmationNeeded("\n".join([heading, *lines[:_UNITS_NAMED], *further]))


class _Writer:
    """Folders are named after units. Those of the SIP can bear the names of records that were not chosen."""

    def __init__(self, archive: ZipWriter, order: Order, meter: Meter, checksums: IO[bytes]) -> None:
        self._archive, self._meter, self._checksums = archive, meter, checksums
        self._index, self._names = index.Index(order), Names()
        now = order.created
        self._time = (now.year, now.month, now.day, now.hour, now.minute, now.second)
        self._folders: dict[tuple[str, str], str] = {}
        self._copied: dict[tuple[str, str], str] = {}

    def page(self, selection: Selection) -> Iterator[str]:
        """The text of index.html. Each file is copied as the page comes to it."""
        yield self._index.start(selection.codes)
        for choice, units in selection.contents():
            yield self._index.choice(choice)
            yield from self._units(choice, units)
            yield index.END_OF_CHOICE
        yield index.END_OF_PAGE

    def add_finished(self, name: str, spooled: IO[bytes]) -> None:
        size = spooled.tell()
        spooled.seek(0)
        self._archive.add_file(name, iter(lambda: spooled.read(CHUNK_BYTES), b""), self._time, size)

    def _units(self, choice: Choice, units: Contents) -> Iterator[str]:
        above: list[UnitRecord] = []
        for unit, aip in units:
            while above and above[-1].last < unit.number:
                above.pop()
                yield index.END_OF_UNIT
            owner = (above or choice.path)[-1] if unit.level == Level.ITEM else unit
            paths = [self._copy(aip, file, owner) for file in unit.files]
            # An AIP never holds less than a whole dossier.
            is_whole = choice.is_whole or any(
                each.level in (Level.FILE, Level.ITEM) for each in (*above, unit)
            )
            yield self._index.unit(unit, len(above), paths, is_whole)
            above.append(unit)
        yield index.END_OF_UNIT * len(above)

    def _copy(self, aip: StoredAip, file: FileRecord, owner: UnitRecord | Step) -> str:
        """The file's path in the DIP. One that several units share is copied once."""
        key = aip.summary.submission, file.place
        if key not in self._copied:
            path = self._copied[key] = self._names.unique(
                self._folder(aip, owner), safe_name(file_name(file))
            )
            self._archive.add_file(path, self._meter.count(aip.chunks(file)), self._time, file.size)
            self._checksums.write(f"{file.sha512}  {path}\n".encode())
        return self._copied[key]

    def _folder(self, aip: StoredAip, owner: UnitRecord | Step) -> str:
        key = aip.summary.submission, owner.code
        if key not in self._folders:
            name = safe_name(f"{owner.code} {owner.title}"[:_LONGEST_FOLDER_NAME])
            self._folders[key] = self._names.unique("files", name)
        return self._folders[key]
