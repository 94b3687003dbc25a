"""Writes a Matterhorn package's mets.xml. Its sections grow side by side in temporary files."""

import mimetypes
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import count
from typing import IO

from ingest.container.base import CHUNK_BYTES
from ingest.markup import DECLARATION, attribute, element, wrap
from ingest.packages.aip import FileRecord
from ingest.packages.aip.history import this_software
from ingest.packages.matterhorn.events import Event
from ingest.packages.matterhorn.profile import NAMESPACES, PROFILE
from ingest.sip.conversions import CONVERTED_FROM, EXTRACTED_FROM

SECTIONS = 4


class MetsWriter:
    """Takes the folders and files of a package one by one, each folder before what it holds."""

    def __init__(self, spools: Iterable[IO[bytes]], created: datetime) -> None:
        self._descriptions, self._provenance, self._files, self._structure = spools
        self._created, self._ticks = created, count()
        self._orders = [0]
        """How many children each open folder has so far."""

    def new_id(self) -> str:
        """Returns an id as docuteam makes them: a time to the millisecond. Ours count back from now."""
        moment = self._created - timedelta(milliseconds=next(self._ticks))
        return f"_{moment:%Y%m%d%H%M%S}{moment.microsecond // 1000:03}"

    def open_folder(self, name: str, ead: str = "", events: Iterable[Event] = ()) -> None:
        """Begins a folder. It is a unit if it has a description."""
        own_id = self.new_id()
        facts = wrap('object xsi:type="PREMIS:representation"', _identifier("object", own_id) + _name(name))
        self._begin("folder", name, self._premis(own_id, facts, events))
        self._describe(ead)
        self._orders.append(0)

    def close_folder(self) -> None:
        """Ends the folder that was opened last."""
        self._orders.pop()
        self._structure.write(b"</METS:div>\n")

    def add_file(
        self, path: str, file: FileRecord, own_id: str, source_id: str, ead: str, events: Iterable[Event]
    ) -> None:
        """Adds a file. `source_id` is that of the file of which it is a copy or an attachment."""
        name, file_id = path.rpartition("/")[2], self.new_id()
        self._begin("file", name, self._premis(own_id, _file_object(file, own_id, source_id), events))
        media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
        location = f'<METS:FLocat LOCTYPE="URL"{attribute("xlink:href", f"file:///{path}")}/>'
        _write(self._files, wrap(f'METS:file ID="{file_id}" MIMETYPE="{media_type}"', location))
        pointer = f'<METS:fptr FILEID="{file_id}"/>'
        _write(self._structure, wrap('METS:div LABEL="Content" TYPE="content"', pointer))
        self._describe(ead)
        self._structure.write(b"</METS:div>\n")

    def chunks(self, agreement: str, creator: str) -> Iterator[bytes]:
        """Yields the document, once all is added."""
        software, own_id, now = this_software(), self.new_id(), f"{self._created:%Y-%m-%dT%H:%M:%S}"
        program = wrap("software", element("swName", software.name) + element("swType", software.version))
        facts = _identifier("object", own_id) + wrap("environment", program)
        about = self._premis(own_id, wrap('object xsi:type="PREMIS:representation"', facts), ())
        prefixes = "".join(f' xmlns:{prefix}="{name}"' for prefix, name in NAMESPACES.items())
        agent = wrap('METS:agent ROLE="CREATOR" TYPE="INDIVIDUAL"', element("METS:name", creator))
        header = f'METS:metsHdr CREATEDATE="{now}" LASTMODDATE="{now}" RECORDSTATUS="New" ADMID="{about}"'
        root = f'<METS:mets{prefixes} PROFILE="{PROFILE}"{attribute("TYPE", agreement)}>'
        sections = {
            f"{DECLARATION}{root}\n{wrap(header, agent)}\n": self._descriptions,
            "<METS:amdSec>\n": self._provenance,
            "</METS:amdSec>\n<METS:fileSec><METS:fileGrp>\n": self._files,
            "</METS:fileGrp></METS:fileSec>\n<METS:structMap>\n": self._structure,
        }
        for opening, spool in sections.items():
            yield opening.encode()
            spool.seek(0)
            yield from iter(partial(spool.read, CHUNK_BYTES), b"")
        yield b"</METS:structMap>\n</METS:mets>\n"

    def _begin(self, kind: str, name: str, provenance: str) -> None:
        self._orders[-1] += 1
        kind = f"root{kind}" if len(self._orders) == 1 else kind
        facts = f'TYPE="{kind}" ADMID="{provenance}" ORDER="{self._orders[-1]}"'
        _write(self._structure, f"<METS:div{attribute('LABEL', name)} {facts}>")

    def _describe(self, ead: str) -> None:
        if ead:
            section = self._section(self._descriptions, "dmdSec", "EAD", ead)
            _write(self._structure, f'<METS:div LABEL="EAD" TYPE="metadata" DMDID="{section}"/>')

    def _premis(self, object_id: str, facts: str, events: Iterable[Event]) -> str:
        told = "".join(_event(each, self.new_id(), object_id) for each in events)
        return self._section(
            self._provenance, "digiprovMD", "PREMIS", wrap('premis version="2.2"', facts + told)
        )

    def _section(self, spool: IO[bytes], tag: str, kind: str, markup: str) -> str:
        """Writes a section around markup that has no prefixes yet, and returns its id."""
        prefixed = markup.replace("<", f"<{kind}:").replace(f"<{kind}:/", f"</{kind}:")
        wrapped = wrap(f'METS:mdWrap MDTYPE="{kind}"', wrap("METS:xmlData", prefixed))
        _write(spool, wrap(f'METS:{tag} ID="{(own_id := self.new_id())}"', wrapped))
        return own_id


def _write(spool: IO[bytes], markup: str) -> None:
    spool.write(f"{markup}\n".encode())


def _identifier(name: str, value: str, suffix: str = "Identifier") -> str:
    parts = element(f"{name}IdentifierType", "Docuteam") + element(f"{name}IdentifierValue", value)
    return wrap(f"{name}{suffix}", parts)


def _name(original: str) -> str:
    return element('originalName xlink:type="simple"', original)


def _file_object(file: FileRecord, own_id: str, source_id: str) -> str:
    properties = "".join(
        wrap(
            "significantProperties",
            element("significantPropertiesType", name) + element("significantPropertiesValue", value),
        )
        for name, value in file.properties
        if name not in (CONVERTED_FROM, EXTRACTED_FROM)  # Their values are ids in the SIP.
    )
    fixity = element("messageDigestAlgorithm", "SHA-512") + element("messageDigest", file.sha512)
    format = wrap("formatDesignation", element("formatName", file.format_name or "Unknown"))
    if file.puid:
        key = element("formatRegistryName", "PRONOM") + element("formatRegistryKey", file.puid)
        format += wrap("formatRegistry", key)
    measured = f"<compositionLevel>0</compositionLevel>{wrap('fixity', fixity)}<size>{file.size}</size>"
    facts = wrap("objectCharacteristics", measured + wrap("format", format)) + _name(file.original_name)
    if source_id:
        kinds = element("relationshipType", "derivation")
        kinds += element("relationshipSubType", "has source" if file.copy_of else "is included in")
        facts += wrap("relationship", kinds + _identifier("relatedObject", source_id, "Identification"))
    return wrap('object xsi:type="PREMIS:file"', _identifier("object", own_id) + properties + facts)


def _event(event: Event, own_id: str, object_id: str) -> str:
    facts = element("eventType", event.type) + element("eventDateTime", event.at)
    facts += element("eventDetail", event.detail)
    facts += wrap("eventOutcomeInformation", element("eventOutcome", event.outcome))
    return wrap("event", _identifier("event", own_id) + facts + _identifier("linkingObject", object_id))
