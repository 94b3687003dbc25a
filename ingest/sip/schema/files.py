"""A version's schema as XSD: our own, or the published one where ACCESSIO_OFFICIAL_SCHEMAS names it."""

from functools import cache
from pathlib import Path

from lxml import etree

from ingest.errors import SystemFault
from ingest.sip.official import SETTING, official_schemas
from ingest.sip.schema.notation import grammar
from ingest.sip.schema.xsd import write_xsd
from ingest.sip.versions import entry_schema


def schema_files(version: str) -> dict[str, bytes]:
    """Returns what belongs in a package's header/xsd/, by file name."""
    if entry := _official_entry(version):
        return {path.name: path.read_bytes() for path in sorted(entry.parent.glob("*.xsd"))}
    return {entry_schema(version): write_xsd(grammar(version))}


def compiled_schema(version: str) -> etree.XMLSchema:
    return _compile(version, _official_entry(version))


def _official_entry(version: str) -> Path | None:
    if not (folder := official_schemas()):
        return None
    entry = Path(folder, "ech-0160", version, entry_schema(version))
    if not entry.is_file():
        raise SystemFault(f"{SETTING} is set, but {entry} is not there.")
    return entry


@cache
def _compile(version: str, official: Path | None) -> etree.XMLSchema:
    if official is None:
        return etree.XMLSchema(etree.fromstring(write_xsd(grammar(version))))
    try:
        return etree.XMLSchema(file=str(official))
    except etree.XMLSchemaParseError as error:
        raise SystemFault(f"{official}, named by {SETTING}, is no usable schema: {error}") from error
