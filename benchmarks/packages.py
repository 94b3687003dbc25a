"""The packages that are measured: GEVER SIPs with MD5 checksums, written once and then kept."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import ZipFile

from benchmarks.contents import SUBJECTS, huge_scan, office_file
from benchmarks.documents import record
from benchmarks.real_records import are_at_hand, real_record
from ingest.packages.sip.writer import SipWriter, entity, new_sip
from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, ListedFile, ListedFolder
from ingest.sip.schema import schema_files

WORK = Path(os.environ.get("BENCH_DIR") or ".bench").absolute()
VERSION = "4.1"
TOP_FOLDER = "SIP_20240115_BAU_Messung"

_HEADER_FILES = len(schema_files(VERSION)) + 1
_DOSSIERS_PER_POSITION = 50


@dataclass(frozen=True)
class Shape:
    name: str
    files: int
    """In content/."""
    size: int
    largest: int = 0
    """Where it is given, the files are scans, and the first has this size."""
    is_flawed: bool = False
    """Then every file has a forbidden character in its name and a wrong checksum."""
    content: Callable[[int, int], tuple[str, bytes]] = office_file
    """Gives a file's extension and bytes, from its number and size."""
    has_violation: bool = False
    """Then one document in the middle has a value that the schema does not know."""
    has_unsound_files: bool = False
    per_dossier: int = 20

    def zip(self) -> Path:
        path = WORK / f"{self.name}.zip"
        if not path.exists():
            print(f"Writing {path}", file=sys.stderr)
            path.parent.mkdir(parents=True, exist_ok=True)
            with new_sip(path, TOP_FOLDER, VERSION, (2024, 1, 15, 12, 0, 0), "MD5") as sip:
                sip.describe(_delivery(sip, self))
        return path

    def header(self) -> Path:
        """Returns the unpacked folder with metadata.xml and its schema."""
        folder = WORK / self.name
        if not folder.exists():
            with ZipFile(self.zip()) as archive:
                names = [name for name in archive.namelist() if name.startswith(f"{TOP_FOLDER}/header/")]
                archive.extractall(folder, names)
        return folder / TOP_FOLDER / "header"


SMALL = Shape("small", 100, 50_000)
OFFICE = Shape("office", 2_000, 500_000)
MANY = Shape("many", 100_000, 2_000)
FLAWED = Shape("flawed", MANY.files, MANY.size, is_flawed=True)
VIOLATING = Shape("violating", MANY.files, MANY.size, has_violation=True)
DOSSIERS = Shape("dossiers", 2_000, 2_000, per_dossier=1)
DOCUMENTS = Shape("documents", 2_000, 125_000, content=record)
# Some of the samples' PDFs claim PDF/A wrongly.
RECORDS = (
    Shape("real-records", 2_000, 0, content=real_record, has_unsound_files=True)
    if are_at_hand()
    else DOCUMENTS
)
# Every hundredth document is another one of the same kind. That is PDF/A, the slowest.
CORRECTED = replace(
    DOCUMENTS,
    name="corrected",
    content=lambda number, size: record(number + 10**6 * (number % 100 == 0), size),
)
MILLION = Shape("million", 1_000_000 - _HEADER_FILES, 2_000)
HUGE = Shape("huge", 37, 99_990_000, largest=4_400_000_000)
# Still several shards, so that the same worker processes take it.
MODEST = Shape("modest", HUGE.files, HUGE.size // 100, largest=HUGE.largest // 100)


def _delivery(sip: SipWriter, shape: Shape) -> Entity:
    files = range(shape.files)
    dossiers = [
        _dossier(sip, shape, number, files[first : first + shape.per_dossier])
        for number, first in enumerate(files[:: shape.per_dossier], 1)
    ]
    positions = [
        _position(number, dossiers[first : first + _DOSSIERS_PER_POSITION])
        for number, first in enumerate(range(0, len(dossiers), _DOSSIERS_PER_POSITION), 1)
    ]
    office = "Bauamt Musterhausen"
    return entity(
        "ablieferung",
        children=[
            entity("provenienz", aktenbildnerName=office, registratur=f"Geschäftsverwaltung {office}"),
            entity("ordnungssystem", children=positions, name="Aktenplan"),
        ],
        ablieferungstyp="GEVER",
        ablieferndeStelle=office,
        entstehungszeitraum=_period(2000, 2020),
        schutzfristenkategorie="Ordentliche Schutzfrist",
        schutzfrist="30",
    )


def _position(number: int, dossiers: list[Entity]) -> Entity:
    fields = {"nummer": str(number), "titel": f"Quartier {number}"}
    return entity("ordnungssystemposition", f"position{number}", dossiers, **fields)


def _dossier(sip: SipWriter, shape: Shape, number: int, files: range) -> Entity:
    folder, year = sip.add_folder(sip.content, f"d{number:06}"), 2000 + number % 20
    return entity(
        "dossier",
        f"dossier{number}",
        [_document(shape, each, year, _file(sip, shape, folder, each)) for each in files],
        titel=f"Umbau Mühleweg {number}",
        entstehungszeitraum=_period(year, year + 1),
        aktenzeichen=f"{year}-{number}",
    )


def _document(shape: Shape, number: int, year: int, file: ListedFile) -> Entity:
    day = f"{year}-{number % 12 + 1:02}-15"
    return entity(
        "dokument",
        f"dokument{number}",
        files=[file],
        titel=f"{SUBJECTS[number % len(SUBJECTS)]} {number}",
        erscheinungsform="Papier" if shape.has_violation and number == shape.files // 2 else "digital",
        entstehungszeitraum=_period(day, day),
    )


def _file(sip: SipWriter, shape: Shape, folder: ListedFolder, number: int) -> ListedFile:
    if shape.largest:
        size = shape.size if number else shape.largest
        return sip.add_file(folder, f"p{number:06}.tif", huge_scan(number, size), size)
    extension, data = shape.content(number, shape.size)
    name = f"{'ü' if shape.is_flawed else 'p'}{number:06}.{extension}"
    file = sip.add_bytes(folder, name, data, original=name)
    if shape.is_flawed:
        file.checksum = file.checksum[::-1]
    return file


def _period(start: object, end: object) -> Period:
    return Period(Moment(str(start)), Moment(str(end)))
