"""Revises an AIP's premis.xml and mets.xml for its new version, a line at a time.

Both are our own writing. Text in them is escaped and no tag spans lines, so a tag can be told by its letters.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import unescape
from urllib.parse import unquote

from ingest.packages.aip import layout, mets, premis
from ingest.packages.aip.bag import Written
from ingest.packages.aip.history import Action
from ingest.packages.aip.records import AipSummary
from ingest.packages.migration.additions import Additions, identifier_of

_FIXITY = re.compile(r'SIZE="\d+" CHECKSUMTYPE="SHA-512" CHECKSUM="\w+"')
_HREF = re.compile(r'xlink:href="([^"]*)"')
_FILE_ID = re.compile(r'<file ID="([^"]*)"')
_STORAGE = re.compile("<storage>.*<contentLocationValue>([^<]*)<.*</storage>")
_POINTER = re.compile(r'<fptr FILEID="([^"]*)"/>')


def premis_text(
    lines: Iterable[str], new: AipSummary, added: Additions, actions: Sequence[Action]
) -> Iterator[str]:
    """Yields the old text with the new objects, events and agents. A copy has its original's rights."""
    version, old = len(new.replaces) + 1, new.replaces[-1]
    agents = dict.fromkeys(agent for action in actions for agent in action.agents)
    names = {agent: f"agent-{version}.{number}" for number, agent in enumerate(agents, 1)}
    events = (
        piece
        for number, action in enumerate(actions, 1)
        for piece in premis.event(f"event-{version}.{number}", action, names, new)
    )
    sources = ((file, file.copy_of or file.attached_to) for file in added.records.values())
    before: dict[str, Iterable[str]] = {
        "<object ": [premis.representation(new)],
        "<event>": (premis.made_file(file, identifier_of(source)) for file, source in sources),
        "<agent>": [*events, *(premis.agent_entry(name, agent, "") for agent, name in names.items())],
    }
    after = {
        _link(*identifier_of(place)): [_link("bag path", file.place) for file in files]
        for place, files in added.by_original.items()
    } | {_link("UUID", old.id): [_link("UUID", new.id)]}
    shared_code, derived_code = (
        premis.identifier("object", "reference code", code) for code in (new.unit_code, old.code)
    )
    for line in lines:
        if tag := next((tag for tag in before if line.startswith(tag)), None):
            yield from before.pop(tag)
        if (stored := _STORAGE.search(line)) and unescape(stored[1]) in added.left_out:
            line = line.replace(stored[0], "")
        yield line.replace(shared_code, derived_code)
        yield from after.get(line, ())


def _link(kind: str, value: str) -> str:
    return premis.identifier("linkingObject", kind, value) + "\n"


def mets_text(
    lines: Iterable[str], new: AipSummary, added: Additions, written: Mapping[str, Written]
) -> Iterator[str]:
    """Yields the old document with the new files. `written` has the changed and new metadata files."""
    version = len(new.replaces) + 1
    ids = {file.place: f"made-{version}-{number}" for number, file in enumerate(added.records.values(), 1)}
    pointers: dict[str, str] = {}
    """What takes the place of the pointer to a file, by the file's id."""
    unnamed = dict(written)
    for line in lines:
        place = layout.PAYLOAD + unquote(link[1]) if (link := _HREF.search(line)) else ""
        if place in unnamed:
            line = _FIXITY.sub(mets.fixity(*unnamed.pop(place)), line)
        elif place in added.withdrawn and (file_id := _FILE_ID.match(line)):
            pointers[file_id[1]] = ""
            line = "" if place in added.left_out else line
        elif place in added.by_original and (file_id := _FILE_ID.match(line)):
            pointed = (file_id[1], *(ids[each.place] for each in added.by_original[place]))
            pointers[file_id[1]] = "".join(f'<fptr FILEID="{id}"/>' for id in pointed)
        elif line.startswith(("<mets ", "<metsHdr ")):
            line = line.replace(new.replaces[-1].id, new.id).replace(new.replaces[-1].created, new.created)
        elif line.startswith("</amdSec>") and layout.AMENDMENTS in unnamed:  # Format version 1 lacks it.
            yield mets.administration("amendments", written)
        elif line.startswith("</fileSec>"):
            yield from mets.schema_group(unnamed)
            yield from _made_group(added, ids)
        yield _POINTER.sub(lambda pointer: pointers.get(pointer[1], pointer[0]), line)


def _made_group(added: Additions, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<fileGrp USE="converted">\n'
    for file, record in added.records.items():
        media_type = file.traits.format.mime if file.traits.format else ""
        yield mets.file_entry(
            ids[record.place], record.place, Written(record.size, record.sha512), media_type
        )
    yield "</fileGrp>\n"
