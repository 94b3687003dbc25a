"""Reads a Matterhorn package's mets.xml: its folders and files, their descriptions and their checksums."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeVar
from urllib.parse import unquote

from lxml import etree

from ingest.packages.matterhorn.profile import METS_FILE, NAMESPACES
from ingest.packages.pack.foreign.contents import Contents, known_algorithm
from ingest.packages.pack.foreign.described import Described, read_component, text_of
from ingest.packages.pack.options import PackRefusal
from ingest.sip.conversions import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.model import Property

Found = TypeVar("Found")

_METS = f"{{{NAMESPACES['METS']}}}"
_MARK = re.compile(rb"""docuteam\.ch/xmlns/sip-profile|profiles/00000041|TYPE=["']root(folder|file)""")
_SECTIONS = ("dmdSec", "digiprovMD", "techMD", "rightsMD", "sourceMD")
_NODES = ("rootfolder", "rootfile", "folder", "file")
_FILE_URL = re.compile(r"\Afile:/{0,3}")
_RELATIONS = {"has source": CONVERTED_FROM, "is included in": EXTRACTED_FROM}


class FileFacts(NamedTuple):
    """What PREMIS says of a file."""

    id: str = ""
    original_name: str = ""
    checksums: tuple[tuple[str, str], ...] = ()
    properties: tuple[Property, ...] = ()
    source: Property | None = None
    """How it was made of another file, and the id of that."""


@dataclass(slots=True)
class _Section:
    unit: Described | None = None
    file: FileFacts | None = None
    conditions: list[str] = field(default_factory=list)
    """What it says, or may say, about access in another way than EAD."""


def is_matterhorn(chunks: Iterable[bytes]) -> bool:
    """Tells whether a mets.xml is meant as that of a Matterhorn package, even if it is damaged."""
    tail = b""
    for chunk in chunks:
        if _MARK.search((tail + chunk).replace(b"\0", b"")):  # The zeros are those of UTF-16.
            return True
        tail = chunk[-200:]
    return False


class MetsReader:
    """Turns the structure map into a tree of units, and notes each file in the package's contents."""

    def __init__(self, contents: Contents, path: str) -> None:
        """`path` is that of mets.xml."""
        self._mets, folder = path, path[: path.rfind("/") + 1]
        self._contents, self._folder, self._created = contents, folder, date.today()
        self._sections: dict[str, _Section] = {}
        self._files: dict[str, tuple[str, tuple[tuple[str, str], ...]]] = {}
        self.facts: dict[str, FileFacts] = {}
        """By each file's path in the package."""

    def read(self) -> Described:
        """Returns the root folder or file. Raises PackRefusal if mets.xml cannot be relied on."""
        roots: list[etree._Element] = []
        tags = [f"{_METS}{name}" for name in (*_SECTIONS, "metsHdr", "file", "structMap")]
        with self._contents.container.open(self._contents.numbers[self._mets]) as stream:
            try:
                for _, node in etree.iterparse(stream, tag=tags, resolve_entities=False, no_network=True):
                    if node.getroottree().docinfo.doctype:
                        raise PackRefusal("mets-unreadable", detail="<!DOCTYPE>")
                    if node.tag == f"{_METS}structMap":
                        roots += _nodes_in(node)
                    else:
                        self._note(node)
            except etree.XMLSyntaxError as error:
                raise PackRefusal("mets-unreadable", detail=error.msg) from None
        if len(roots) != 1:
            raise PackRefusal("mets-root")
        top = self._unit(roots[0])[0]
        for path, _ in self._files.values():
            if path not in self.facts:  # No unit has it, so nothing says how closed it is.
                raise PackRefusal("mets-unplaced", path=path)
        return top

    def _note(self, node: etree._Element) -> None:
        if node.tag == f"{_METS}metsHdr":
            with suppress(ValueError):
                self._created = date.fromisoformat(node.get("CREATEDATE", "")[:10])
        elif node.tag == f"{_METS}file":
            checksums = _checksums([(node.get("CHECKSUMTYPE"), node.get("CHECKSUM"))])
            self._files[node.get("ID", "")] = self._path(node), checksums
        else:
            self._sections[node.get("ID", "")] = self._section(node)
        node.clear()

    def _path(self, file: etree._Element) -> str:
        links = (each.get(f"{{{NAMESPACES['xlink']}}}href") for each in file.iterchildren(f"{_METS}FLocat"))
        link = next(filter(None, links), "")
        if not (path := _FILE_URL.sub("", link)) or "://" in path:
            raise PackRefusal("leads-out", path=link)
        self._contents.find(path, unquote(path))
        return self._contents.find(self._folder + path, self._folder + unquote(path))

    def _section(self, node: etree._Element) -> _Section:
        section = _Section()
        if (component := node.find(".//{*}dsc/{*}c")) is not None:
            section.unit = Described("")
            read_component(component, section.unit, self._created)
        if objects := [
            each for each in node.iterfind(".//{*}object") if each.find(".//{*}fixity") is not None
        ]:
            section.file = _file_facts(objects[-1])  # The earlier ones are what it was migrated from.
        foreign = ("{*}rights", "{*}accessRights", "{*}accessCondition", "{*}accessrestrict")
        section.conditions = [
            " ".join(text_of(each).split())
            for each in node.iter(*foreign)
            if component not in list(each.iterancestors()) and text_of(each)
        ]
        if node.tag in (f"{_METS}dmdSec", f"{_METS}rightsMD"):
            is_unread = node.find(f"{_METS}mdRef") is not None or node.find(f".//{_METS}binData") is not None
            if is_unread or node.tag == f"{_METS}rightsMD":
                section.conditions.append(f"{METS_FILE}: {etree.QName(node).localname} {node.get('ID')}")
        return section

    def _unit(self, node: etree._Element) -> tuple[Described, bool]:
        """Returns a folder or file, and whether anything describes it."""
        own = [node, *(each for each in node.iterchildren(f"{_METS}div") if each.get("TYPE") not in _NODES)]
        sections = [
            _lookup(self._sections, name)
            for each in own
            for name in f"{each.get('DMDID', '')} {each.get('ADMID', '')}".split()
        ]
        units = [each.unit for each in sections if each.unit]
        conditions = [text for each in sections for text in each.conditions]
        unit = deepcopy(units[0]) if units else Described("")
        if len(units) > 1:
            conditions.append(f"{METS_FILE}: {len(units)} × EAD")
        for text in conditions:
            unit.hold(text)
        unit.title = unit.title or node.get("LABEL", "").strip() or "_"
        unit.is_file = node.get("TYPE", "").endswith("file")
        facts = next((each.file for each in reversed(sections) if each.file), FileFacts())
        for pointer in (pointer for each in own for pointer in each.iterchildren(f"{_METS}fptr")):
            path, checksums = _lookup(self._files, pointer.get("FILEID", ""))
            self._contents.expect(path, (*checksums, *facts.checksums))
            self.facts[path] = facts
            unit.files.append(path)
        for child, is_described in map(self._unit, _nodes_in(node)):
            if is_described:
                unit.children.append(child)
            else:
                unit.files += child.files
                unit.children += child.children
        return unit, bool(units or conditions)


def _nodes_in(parent: etree._Element) -> list[etree._Element]:
    return [each for each in parent.iterchildren(f"{_METS}div") if each.get("TYPE") in _NODES]


def _lookup(known: Mapping[str, Found], name: str) -> Found:
    if name not in known:
        raise PackRefusal("mets-dangling", value=name)
    return known[name]


def _checksums(pairs: Iterable[tuple[str | None, str | None]]) -> tuple[tuple[str, str], ...]:
    named = ((known_algorithm(algorithm or ""), value or "") for algorithm, value in pairs)
    return tuple((algorithm, value) for algorithm, value in named if algorithm and value.strip())


def _file_facts(file: etree._Element) -> FileFacts:
    def text(parent: etree._Element, name: str) -> str:
        return (parent.findtext(f".//{{*}}{name}") or "").strip()

    fixities = file.iterfind(".//{*}fixity")
    properties = (
        Property(text(each, "significantPropertiesType"), text(each, "significantPropertiesValue"))
        for each in file.iterfind("{*}significantProperties")
    )
    sources = (
        Property(relation, text(each, "relatedObjectIdentifierValue"))
        for each in file.iterfind("{*}relationship")
        if (relation := _RELATIONS.get(text(each, "relationshipSubType")))
    )
    return FileFacts(
        text(file, "objectIdentifierValue"),
        text(file, "originalName"),
        _checksums((text(each, "messageDigestAlgorithm"), text(each, "messageDigest")) for each in fixities),
        tuple(each for each in properties if each.name not in _RELATIONS.values()),
        next(sources, None),
    )
