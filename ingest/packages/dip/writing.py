"""Writes a DIP, which appears whole or not at all."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ingest.container.base import CHUNK_BYTES
from ingest.description import Level
from ingest.durable import refuse_to_overwrite
from ingest.errors import InputError
from ingest.packages.aip import FileRecord, StoredAip, UnitRecord
from ingest.packages.dip import index
from ingest.packages.dip.description import DESCRIPTION, DescriptionWriter
from ingest.packages.dip.index import Thumbnails
from ingest.packages.dip.order import ChosenUnit, Contents, Order, Selection
from ingest.packages.dip.places import Home, Places
from ingest.packages.sip.zipping import ZipWriter, new_zip
from ingest.progress import Meter, Progress, silent

_UNITS_NAMED = 20


class ConfirmationNeeded(InputError):
    """The order includes units that are not open, and gives no reason for that."""


def write_dip(aips: Sequence[StoredAip], order: Order, target: Path, progress: Progress = silent) -> None:
    """Writes the ordered units to a ZIP. Raises ConfirmationNeeded for closed ones, unless the order
    has it.
    """
    for aip in aips:
        refuse_to_overwrite(aip.folder, target)
    selection = Selection(aips, order.codes, order.files, order.names_context)
    if order.confirmation is None:
        _require_open(selection.choices, order, aips)
    meter = Meter(progress, "copying", sum(choice.byte_count for choice in selection.choices))
    with (
        new_zip(target) as archive,
        TemporaryFile(dir=target.parent) as page,
        TemporaryFile(dir=target.parent) as described,
        TemporaryFile(dir=target.parent) as checksums,
    ):
        description = DescriptionWriter(described, order)
        writer = _Writer(archive, order, meter, checksums, description)
        page.writelines(piece.encode(errors="replace") for piece in writer.page(selection))
        description.finish()
        for name, spooled in {"index.html": page, DESCRIPTION: described, index.CHECKSUMS: checksums}.items():
            writer.add_finished(name, spooled)


def _require_open(choices: Sequence[ChosenUnit], order: Order, aips: Sequence[StoredAip]) -> None:
    lines = []
    for unit in (choice.top for choice in choices):
        if reasons := unit.full_access.reasons(order.created.date()):
            lines.append(f"  {unit.code}: {' '.join(unit.full_access.explained(reasons, 'en'))}")
    if lines:
        further = [f"  and {len(lines) - _UNITS_NAMED} more"] if len(lines) > _UNITS_NAMED else []
        heading = "These units, or units that they share a file with, need a confirmation:"
        doubts = islice(filter(None, (aip.doubt() for aip in aips)), 1)
        raise ConfirmationNeeded("\n".join([heading, *lines[:_UNITS_NAMED], *further, *doubts]))


class _Writer:
    """Copies the files into the ZIP while it writes the page and the description."""

    def __init__(
        self,
        archive: ZipWriter,
        order: Order,
        meter: Meter,
        checksums: IO[bytes],
        description: DescriptionWriter,
    ) -> None:
        self._archive, self._meter, self._checksums = archive, meter, checksums
        self._index, self._description, self._places = index.Index(order), description, Places()
        self._now, self._thumbnails = order.created, Thumbnails(order.previews)
        self._copied: dict[tuple[Home, str], str] = {}

    def page(self, selection: Selection) -> Iterator[str]:
        """Yields the text of index.html. Each file is copied as the page comes to it."""
        yield self._index.start(selection.codes)
        for choice, units in selection.contents():
            yield self._index.choice(choice)
            yield from self._units(choice, units)
            yield index.END_OF_CHOICE
        yield index.END_OF_PAGE

    def add_finished(self, name: str, spooled: IO[bytes]) -> None:
        """Adds a temporary file that has been written to its end."""
        size = spooled.tell()
        spooled.seek(0)
        self._archive.add_file(name, iter(lambda: spooled.read(CHUNK_BYTES), b""), self._now, size)

    def _units(self, choice: ChosenUnit, units: Contents) -> Iterator[str]:
        above: list[UnitRecord] = []
        for unit, aip in units:
            while above and above[-1].last < unit.number:
                above.pop()
                yield index.END_OF_UNIT
            paths = [self._copy(aip, file, choice.homes[unit.number]) for file in unit.files]
            # An AIP never holds less than a whole dossier.
            is_whole = choice.is_whole or any(
                each.level in (Level.FILE, Level.ITEM) for each in (*above, unit)
            )
            self._description.add(choice, unit, above[-1].code if above else None, paths, is_whole)
            yield self._index.unit(unit, len(above), paths, self._thumbnails.of(unit, aip), is_whole)
            above.append(unit)
        yield index.END_OF_UNIT * len(above)

    def _copy(self, aip: StoredAip, file: FileRecord, home: Home) -> str:
        """Returns the file's path in the DIP. One that several units of a dossier share is copied once."""
        if (key := (home, file.place)) not in self._copied:
            path = self._copied[key] = self._places.path(home, file)
            modified = datetime.fromisoformat(file.modified) if file.modified else self._now
            self._archive.add_file(path, self._meter.count(aip.chunks(file)), modified, file.size)
            self._checksums.write(f"{file.sha512}  {path}\n".encode())
        return self._copied[key]
