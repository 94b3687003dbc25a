"""Revises an AIP's premis.xml and mets.xml for its new version.

The old document is parsed as a stream, since it can tell of a million files. Each of its elements is
carried over, and all that is new comes from the writers of PREMIS and METS.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pyexpat import ExpatError, ParserCreate
from typing import Literal
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder

from ingest.errors import InputError
from ingest.markup import DECLARATION, attribute, escape
from ingest.packages.aip import layout
from ingest.packages.aip.bags.writer import Written
from ingest.packages.aip.history import Action
from ingest.packages.aip.records import AipSummary
from ingest.packages.aip.writing import mets, premis
from ingest.packages.migration.changes import Additions, identifier_of

_PREMIS_LISTS = ("premis", "rights", "rightsStatement")
_METS_LISTS = ("mets", "amdSec", "fileSec", "fileGrp", "structMap", "div")

_Step = tuple[Literal["start", "whole", "end"], Element]
"""The start or the end of an element that lists others, or one of those others with all that is in it."""


def premis_text(
    old: Iterable[bytes], new: AipSummary, added: Additions, actions: Sequence[Action]
) -> Iterator[str]:
    """Yields the old document with the new objects, events and agents. A copy has its original's rights."""
    version, replaced = len(new.replaces) + 1, new.replaces[-1]
    agents = dict.fromkeys(agent for action in actions for agent in action.agents)
    names = {agent: f"agent-{version}.{number}" for number, agent in enumerate(agents, 1)}
    events = (
        piece
        for number, action in enumerate(actions, 1)
        for piece in premis.event(f"event-{version}.{number}", action, names, new)
    )
    sources = ((file, file.copy_of or file.attached_to) for file in added.records.values())
    before_first: dict[str, Iterable[str]] = {
        "object": [premis.representation(new)],
        "event": (premis.made_file(file, identifier_of(source)) for file, source in sources),
        "agent": [*events, *(premis.agent_entry(name, agent, "") for agent, name in names.items())],
    }
    further_links = {
        premis.linked_object(*identifier_of(place)): [
            premis.linked_object("bag path", file.place) for file in files
        ]
        for place, files in added.by_original.items()
    } | {premis.linked_object("UUID", replaced.id): [premis.linked_object("UUID", new.id)]}
    yield DECLARATION
    for step, element in _steps(old, _PREMIS_LISTS):
        yield from before_first.pop(element.tag, ())
        if element.tag == "object":
            _revise_object(element, new, added)
        yield _text(step, element)
        if element.tag == "linkingObjectIdentifier":
            kind, value = (element.findtext(element.tag + part, "") for part in ("Type", "Value"))
            yield from further_links.get(premis.linked_object(kind, value), ())


def _revise_object(element: Element, new: AipSummary, added: Additions) -> None:
    """Gives the replaced AIP its derived code, and takes its place from a file that is left out."""
    for code in element.findall(
        "objectIdentifier[objectIdentifierType='reference code']/objectIdentifierValue"
    ):
        if escape(code.text or "") == escape(new.unit_code):
            code.text = new.replaces[-1].code
    for storage in element.findall("storage"):
        if storage.findtext("contentLocation/contentLocationValue") in added.left_out:
            element.remove(storage)


def mets_text(
    old: Iterable[bytes], new: AipSummary, added: Additions, written: Mapping[str, Written]
) -> Iterator[str]:
    """Yields the old document with the new files. `written` has the changed and new metadata files."""
    version = len(new.replaces) + 1
    ids = {file.place: f"made-{version}-{number}" for number, file in enumerate(added.records.values(), 1)}
    pointed_instead: dict[str, list[str]] = {}
    unnamed = dict(written)
    yield DECLARATION
    for step, element in _steps(old, _METS_LISTS):
        match step, element.tag:
            case "start", "mets":
                element.set("OBJID", f"urn:uuid:{new.id}")
            case "whole", "metsHdr":
                element.set("CREATEDATE", new.created)
            case "whole", "file":
                place, own = _place(element[0]), element.attrib["ID"]
                if place in added.withdrawn:
                    pointed_instead[own] = []
                elif place in added.by_original:
                    pointed_instead[own] = [own, *(ids[made.place] for made in added.by_original[place])]
                if place in added.left_out:
                    continue
            case "whole", "fptr" if element.get("FILEID") in pointed_instead:
                yield from map(mets.file_pointer, pointed_instead[element.attrib["FILEID"]])
                continue
            case "end", "amdSec" | "fileSec":
                yield from _further_entries(element.tag, unnamed, added, ids)
            case _:
                _renew_checksums(element, unnamed)
        yield _text(step, element)


def _renew_checksums(section: Element, unnamed: dict[str, Written]) -> None:
    """Updates a section's references to rewritten files, and takes those out of `unnamed`."""
    for reference in section.findall("mdRef"):
        if rewritten := unnamed.pop(_place(reference), None):
            reference.attrib.update(SIZE=str(rewritten.size), CHECKSUM=rewritten.sha512)


def _further_entries(
    section: str, unnamed: Mapping[str, Written], added: Additions, ids: Mapping[str, str]
) -> Iterator[str]:
    """Yields what the old amdSec or fileSec lacks."""
    if section == "amdSec":
        if layout.AMENDMENTS in unnamed:  # Format version 1 has none.
            yield mets.administration("amendments", unnamed)
        return
    yield from mets.schema_group(unnamed)
    entries = (
        mets.file_entry(
            ids[record.place],
            record.place,
            Written(record.size, record.sha512),
            file.traits.format.mime if file.traits.format else "",
        )
        for file, record in added.records.items()
    )
    yield from mets.file_group("converted", entries)


def _place(link: Element) -> str:
    return layout.PAYLOAD + unquote(link.attrib["xlink:href"])


def _steps(chunks: Iterable[bytes], lists: Collection[str]) -> Iterator[_Step]:
    """Parses a document, and keeps no element once it is yielded. Names keep their prefixes.

    The elements named in `lists` can be of any length, so they come as a start and an end.
    """
    found, parser = _StepCollector(lists), ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler = found.characters
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
            yield from found.steps
            found.steps.clear()
        parser.Parse(b"", True)
    except ExpatError as error:
        raise InputError(f"The METS or PREMIS of an AIP is not well-formed: {error}") from None
    yield from found.steps


class _StepCollector:
    """Turns expat's events into steps."""

    def __init__(self, lists: Collection[str]) -> None:
        self.steps: list[_Step] = []
        self._lists, self._builder, self._depth = lists, TreeBuilder(), 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth or tag not in self._lists:
            self._depth += 1
            self._builder.start(tag, attributes)
        else:
            self.steps.append(("start", Element(tag, attributes)))

    def end(self, tag: str) -> None:
        if not self._depth:
            self.steps.append(("end", Element(tag)))
            return
        self._depth -= 1
        element = self._builder.end(tag)
        if not self._depth:
            self.steps.append(("whole", element))
            self._builder = TreeBuilder()

    def characters(self, text: str) -> None:
        if self._depth:
            self._builder.data(text)


def _text(step: str, element: Element) -> str:
    if step == "whole":
        return _markup(element) + "\n"
    return f"<{_name_and_attributes(element)}>\n" if step == "start" else f"</{element.tag}>\n"


def _markup(element: Element) -> str:
    children = "".join(_markup(child) + escape(child.tail or "") for child in element)
    content, opening = escape(element.text or "") + children, _name_and_attributes(element)
    return f"<{opening}>{content}</{element.tag}>" if content else f"<{opening}/>"


def _name_and_attributes(element: Element) -> str:
    return element.tag + "".join(attribute(name, value) for name, value in element.items())
