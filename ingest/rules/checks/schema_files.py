"""The XSDs that a package encloses are complete and of its version (S_5.4-5). They decide nothing else."""

import posixpath
from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from xml.parsers import expat

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import SCHEMAS, name_of, parent_of
from ingest.sip.versions import FEDERAL_NAMESPACE, VERSIONS, entry_schema

OUTLINE_BYTES = 2**21
"""Twenty times the largest published one. Of a longer schema only the beginning is judged."""

_XSD = "http://www.w3.org/2001/XMLSchema"


@dataclass(slots=True)
class SchemaFile:
    """What an enclosed XSD says about itself."""

    is_schema: bool = False
    version: str | None = None
    includes: list[str] = field(default_factory=list)
    is_cut_off: bool = False
    """Whether it is empty, or begins as XML and then breaks."""


def outline(data: bytes) -> SchemaFile:
    """Returns as much as can be told from these bytes, which may be only the beginning of the file."""
    result = SchemaFile()

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == f"{_XSD} schema":
            federal = attributes.get("targetNamespace") == FEDERAL_NAMESPACE
            result.is_schema, result.version = True, VERSIONS[0] if federal else attributes.get("version")
        elif tag == f"{_XSD} include" and "schemaLocation" in attributes:
            result.includes.append(attributes["schemaLocation"].strip().replace("\\", "/"))

    def refuse_entity(*declaration: object) -> None:
        raise ValueError("entities are never expanded")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entity
    try:
        parser.Parse(data, len(data) < OUTLINE_BYTES)
    except expat.ExpatError:
        result.is_cut_off = result.is_schema or data.lstrip(b"\xef\xbb\xbf\0 \t\r\n")[:1] in (b"", b"<")
    except (ValueError, LookupError):
        pass
    return result


def enclosed_schemas(
    files: Mapping[str, SchemaFile], version: str | None, excused: AbstractSet[str]
) -> Iterator[Finding]:
    """Yields what is wrong with the enclosed schemas.

    The `excused` paths have a finding already, for being missing, damaged or changed.
    """
    for path, file in files.items():
        if file.is_cut_off and path not in excused:
            yield finding("schema-files-incomplete", path, reason="cut-off")
        elif not file.is_schema and path not in excused:
            yield finding("header-content", path, reason="no-xsd")
    entries = [SCHEMAS + entry_schema(candidate) for candidate in ([version] if version else VERSIONS)]
    entry = next((path for path in entries if path in files), entries[-1])
    if entry not in files:
        if entry not in excused:
            yield finding("schema-files-incomplete", entry, reason="entry")
        return
    for path, includer in _absent_includes(files, entry):
        if path not in excused:
            yield finding("schema-files-incomplete", path, reason="include", other=name_of(includer))
    if version and (found := files[entry].version) and found != version:
        yield finding("schema-files-version", entry, found=found, version=version)


def _absent_includes(files: Mapping[str, SchemaFile], entry: str) -> Iterator[tuple[str, str]]:
    seen, pending = {entry}, [entry]
    while pending:
        includer = pending.pop()
        for location in files[includer].includes:
            path = posixpath.normpath(f"{parent_of(includer)}/{location}")
            if path in seen:
                continue
            seen.add(path)
            if path in files:
                pending.append(path)
            else:
                yield path, includer
