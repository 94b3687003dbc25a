"""Two small packages to try the product with: the records of a made-up building office."""

import struct
import zlib
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ingest.packages.sip.writer import SipWriter, entity, new_sip
from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, ListedFile, ListedFolder

VALID_SAMPLE = "SIP_20240115_BAU_Beispiel"
FAULTY_SAMPLE = "SIP_20240115_BAU_Fehlerhaft"

_MADE = (2024, 1, 15, 12, 0, 0)


@dataclass(frozen=True)
class _Case:
    title: str
    year: int
    documents: tuple[tuple[str, str], ...]
    """Title and file name extension."""
    personal: bool = False


_APPLICATION = (("Baugesuch", "xml"), ("Situationsplan", "png"), ("Baubewilligung", "txt"))
_WORKS = (("Projektbeschrieb", "txt"), ("Übersichtsplan", "png"), ("Bauabrechnung", "csv"))
_MEETINGS = (("Protokoll Frühjahr", "txt"), ("Protokoll Herbst", "txt"))
_PLAN = {
    "Baukommission": [_Case("Sitzungen 1988", 1988, _MEETINGS), _Case("Sitzungen 1992", 1992, _MEETINGS)],
    "Baubewilligungen": [
        _Case("Umbau Schulhaus Dorf", 2004, _APPLICATION),
        _Case("Wohnhaus Mühleweg 12", 2011, _APPLICATION, personal=True),
    ],
    "Strassen und Brücken": [
        _Case("Sanierung Bahnhofstrasse", 2011, _WORKS),
        _Case("Neubau Fussgängersteg", 2018, _WORKS),
    ],
}


def write_valid_sample(target: Path) -> None:
    """Writes a small SIP that passes the check."""
    with new_sip(target, VALID_SAMPLE, "5.0", _MADE) as sip:
        sip.describe(_SampleSip(sip).delivery())


def write_faulty_sample(target: Path) -> None:
    """Writes the sample package with faults. Some of its faults a repair can mend, and some only a person."""
    with new_sip(target, FAULTY_SAMPLE, "5.0", _MADE) as sip:
        sample = _SampleSip(sip)
        folder = sip.add_folder(sip.content, "d0007")
        misnamed = sip.add_bytes(folder, "Einsprache Müller & Co.txt", b"Einsprache gegen das Projekt.\n")
        changed = sip.add_bytes(folder, "p0017.txt", b"Die Einsprache wird abgewiesen.\n")
        changed.checksum = changed.checksum[::-1]
        sip.add_unlisted(f"{folder.path}/Thumbs.db", b"Vorschaubilder")
        without_reference = entity(
            "dossier",
            "dossier7",
            [
                sample.document("Einsprache", "2019-03-04", misnamed),
                sample.document("Entscheid", "2019-06-17", changed),
            ],
            titel="Einsprache Parkplatz Bahnhof",
            entstehungszeitraum=_period("2019", "2019"),
        )
        sip.describe(sample.delivery(without_reference))


class _SampleSip:
    def __init__(self, sip: SipWriter) -> None:
        self._sip = sip
        self._dossiers, self._files, self._documents = count(1), count(1), count(1)

    def delivery(self, *further_dossiers: Entity) -> Entity:
        positions = [self._position(str(number), title) for number, title in enumerate(_PLAN, 1)]
        positions[-1].children += further_dossiers
        office = "Bauamt Musterhausen"
        return entity(
            "ablieferung",
            children=[
                entity("provenienz", aktenbildnerName=office, registratur=f"Geschäftsverwaltung {office}"),
                entity("ordnungssystem", children=positions, name="Aktenplan Bauamt"),
            ],
            ablieferungstyp="GEVER",
            ablieferndeStelle=office,
            entstehungszeitraum=_period("1988", "2019"),
            ablieferungsnummer="2024/1",
            schutzfristenkategorie="Ordentliche Schutzfrist",
            schutzfrist="30",
        )

    def document(self, title: str, day: str, file: ListedFile) -> Entity:
        return entity(
            "dokument",
            f"dokument{next(self._documents)}",
            files=[file],
            titel=title,
            erscheinungsform="digital",
            entstehungszeitraum=_period(day, day),
        )

    def _position(self, number: str, title: str) -> Entity:
        dossiers = [self._dossier(case, number) for case in _PLAN[title]]
        return entity("ordnungssystemposition", f"position{number}", dossiers, nummer=number, titel=title)

    def _dossier(self, case: _Case, position: str) -> Entity:
        number = next(self._dossiers)
        folder = self._sip.add_folder(self._sip.content, f"d{number:04}")
        documents = [
            self.document(title, f"{case.year}-{3 * index:02}-15", self._file(folder, case, title, extension))
            for index, (title, extension) in enumerate(case.documents, 1)
        ]
        return entity(
            "dossier",
            f"dossier{number}",
            documents,
            titel=case.title,
            erscheinungsform="digital",
            entstehungszeitraum=_period(str(case.year), str(case.year)),
            klassifizierungskategorie="nicht klassifiziert",
            datenschutz="true" if case.personal else "false",
            oeffentlichkeitsstatus="nicht öffentlich" if case.personal else "öffentlich",
            aktenzeichen=f"{position}-{case.year}-{number}",
        )

    def _file(self, folder: ListedFolder, case: _Case, title: str, extension: str) -> ListedFile:
        name = f"p{next(self._files):04}.{extension}"
        return self._sip.add_bytes(folder, name, _content(case, title, extension), f"{title}.{extension}")


def _period(start: str, end: str) -> Period:
    return Period(Moment(start), Moment(end))


def _content(case: _Case, title: str, extension: str) -> bytes:
    if extension == "png":
        return _grid_image(spacing=len(case.title) + case.year % 10)
    texts = {
        "txt": f"{title}\n{case.title}\n\nEin erfundenes Dokument zum Ausprobieren.\n",
        "csv": f"Jahr,Posten,Franken\n{case.year},Planung,42000\n{case.year},Bau,615000\n",
        "xml": f'<?xml version="1.0" encoding="UTF-8"?>\n<gesuch jahr="{case.year}">{case.title}</gesuch>\n',
    }
    return texts[extension].encode()


def _grid_image(spacing: int, side: int = 240) -> bytes:
    """Returns a greyscale PNG."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = (bytes(255 if x % spacing and y % spacing else 90 for x in range(side)) for y in range(side))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")
