"""mets.xml, the AIP's entry point (bentō 2.4.4): it names every other file, and ties files to units."""

from collections.abc import Iterable, Iterator, Mapping
from urllib.parse import quote

from ingest.description import Unit
from ingest.description.writers.structure import nested
from ingest.markup import DECLARATION, attribute, element
from ingest.packages.aip import layout
from ingest.packages.aip.bags.writer import Written
from ingest.packages.aip.history import Agent
from ingest.packages.aip.records import AipSummary
from ingest.packages.aip.writing.source import HeldFile, Package

SCHEMA = "mets/mets-1.12.1.xsd"
_NAMESPACES = 'xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"'
_DESCRIPTIONS = {
    "xisadg": (layout.XISADG, 'MDTYPE="OTHER" OTHERMDTYPE="xIsadg" MDTYPEVERSION="3.0"'),
    "ead": (layout.EAD, 'MDTYPE="EAD" MDTYPEVERSION="2002"'),
    "units": (layout.UNITS, 'MDTYPE="OTHER" OTHERMDTYPE="units.jsonl"'),
}
_ADMINISTRATION = {
    "readme": ("techMD", layout.README, 'MDTYPE="OTHER" OTHERMDTYPE="README"'),
    "summary": ("techMD", layout.SUMMARY, 'MDTYPE="OTHER" OTHERMDTYPE="aip.json"'),
    "sip": ("sourceMD", layout.ORIGINAL_METADATA, 'MDTYPE="OTHER" OTHERMDTYPE="eCH-0160"'),
    "premis": ("digiprovMD", layout.PREMIS, 'MDTYPE="PREMIS" MDTYPEVERSION="3.0"'),
    "amendments": ("digiprovMD", layout.AMENDMENTS, 'MDTYPE="OTHER" OTHERMDTYPE="amendments.json"'),
    "report": ("digiprovMD", layout.REPORT, 'MDTYPE="OTHER" OTHERMDTYPE="report.json"'),
}


def mets_text(
    summary: AipSummary,
    software: Agent,
    package: Package,
    files: Iterable[int],
    tree: Unit,
    written: Mapping[str, Written],
) -> Iterator[str]:
    """Writes an AIP's mets.xml. `written` has the size and checksum of each metadata file."""
    yield DECLARATION + _head(summary, software)
    for name, (place, kind) in _DESCRIPTIONS.items():
        yield f'<dmdSec ID="{name}">{_reference(place, kind, written[place])}</dmdSec>\n'
    yield "<amdSec>\n"
    yield from (administration(name, written) for name in _ADMINISTRATION)
    yield "</amdSec>\n<fileSec>\n"
    yield from file_group("primary data", map(_file, map(package.file, files)))
    yield from file_group("SIP header", map(_file, map(package.file, package.header)))
    if origin := [place for place in written if place.startswith(layout.ORIGIN)]:
        entries = (file_entry(f"origin-{at}", place, written[place]) for at, place in enumerate(origin, 1))
        yield from file_group("origin", entries)
    yield from schema_group(written)
    yield '</fileSec>\n<structMap TYPE="logical">\n'
    yield from nested([tree], lambda unit: _division(unit, package), "</div>\n")
    yield "</structMap>\n</mets>\n"


def administration(name: str, written: Mapping[str, Written]) -> str:
    """Returns the section that names one administrative file, such as "amendments"."""
    section, place, kind = _ADMINISTRATION[name]
    return f'<{section} ID="{name}">{_reference(place, kind, written[place])}</{section}>\n'


def schema_group(written: Mapping[str, Written]) -> Iterator[str]:
    """Yields the group of the enclosed schemas among some files, if there are any."""
    if places := [place for place in written if place.startswith(layout.SCHEMAS)]:
        entries = (file_entry(f"schema-{at}", place, written[place]) for at, place in enumerate(places, 1))
        yield from file_group("schemas", entries)


def file_group(use: str, entries: Iterable[str]) -> Iterator[str]:
    """Yields a `fileGrp` around entries from `file_entry`."""
    yield f'<fileGrp USE="{use}">\n'
    yield from entries
    yield "</fileGrp>\n"


def file_pointer(id: str) -> str:
    """Returns the `fptr` that ties the file with this id to a unit."""
    return f'<fptr FILEID="{id}"/>'


def file_entry(id: str, place: str, written: Written, media_type: str = "") -> str:
    """Returns the `file` element of one file in the bag."""
    facts = f"{fixity(*written)}{attribute('MIMETYPE', media_type)}"
    return f'<file ID="{id}" {facts}><FLocat {_location(place)}/></file>\n'


def _head(summary: AipSummary, software: Agent) -> str:
    label = attribute("LABEL", summary.unit_title)
    return (
        f'<mets {_NAMESPACES} OBJID="urn:uuid:{summary.id}" TYPE="AIP"{label}>\n'
        f'<metsHdr CREATEDATE="{summary.created}"><agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE">'
        f"{element('name', f'{software.name} {software.version}')}</agent></metsHdr>\n"
    )


def _location(place: str) -> str:
    return f'LOCTYPE="URL" xlink:type="simple" xlink:href="{quote(place.removeprefix(layout.PAYLOAD))}"'


def fixity(size: int, sha512: str) -> str:
    """Returns the attributes that give a file's size and checksum."""
    return f'SIZE="{size}" CHECKSUMTYPE="SHA-512" CHECKSUM="{sha512}"'


def _reference(place: str, kind: str, written: Written) -> str:
    return f"<mdRef {_location(place)} {kind} {fixity(*written)}/>"


def _file(file: HeldFile) -> str:
    return file_entry(
        f"file-{file.number}", file.place, Written(file.size, file.sha512), file.format.media_type
    )


def _division(unit: Unit, package: Package) -> str:
    links = "" if unit.parent else f' DMDID="{" ".join(_DESCRIPTIONS)}" ADMID="{" ".join(_ADMINISTRATION)}"'
    labels = attribute("ORDERLABEL", unit.code) + attribute("LABEL", unit.title)
    pointers = "".join([file_pointer(f"file-{number}") for number in package.numbers_of(unit.files)])
    return f'<div TYPE="{unit.level}"{labels}{links}>{pointers}'
