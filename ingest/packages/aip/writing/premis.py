"""premis.xml, in PREMIS 3: the AIP and each of its files, the actions, their agents, and the rights.

There is one rights statement for the whole AIP, and one for each set of files with the same conditions.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import starmap

from ingest.description import Access, Reason, Unit, original_path, term_label, xpointer_id
from ingest.markup import DECLARATION, element, escape, wrap
from ingest.packages.aip.history import Action, Agent
from ingest.packages.aip.records import AipSummary, FileRecord
from ingest.packages.aip.writing.source import FileFormat, HeldFile, Package
from ingest.sip.versions import XSI_NAMESPACE

SCHEMA = "premis/premis-3.0.xsd"
_OPENING = (
    f'<premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="{XSI_NAMESPACE}" version="3.0" '
    'xsi:schemaLocation="http://www.loc.gov/premis/v3 https://www.loc.gov/standards/premis/v3/premis-v3-0.xsd">\n'
)
_NOTES_REPEATED = 100
"""A repair can make a change to each file, and to repeat them all for each dossier would be quadratic."""

_BASIS = element("rightsBasis", "other") + wrap(
    "otherRightsInformation", element("otherRightsBasis", "Access conditions in the SIP's metadata.xml")
)


def premis_text(
    summary: AipSummary,
    files: Iterable[tuple[HeldFile, str]],
    actions: Sequence[Action],
    rights: Iterable[str],
) -> Iterator[str]:
    """Yields the document. Each file comes with the time of its last change, and `rights` is markup."""
    office = Agent("organization", summary.office or "unknown")
    agents = dict.fromkeys([office, *(agent for action in actions for agent in action.agents)])
    names = {agent: f"agent-{number}" for number, agent in enumerate(agents, 1)}
    yield DECLARATION + _OPENING + representation(summary)
    yield from starmap(_file, files)
    for number, action in enumerate(actions, 1):
        yield from event(f"event-{number}", action, names, summary)
    for agent, name in names.items():
        yield agent_entry(name, agent, "Submitting office" if agent == office else "")
    yield from rights
    yield "</premis>\n"


def identifier(name: str, kind: str, value: str) -> str:
    """Returns the element `{name}Identifier`, with its type and value."""
    tag = f"{name}Identifier"
    return f"<{tag}><{tag}Type>{kind}</{tag}Type><{tag}Value>{escape(value)}</{tag}Value></{tag}>"


def linked_object(kind: str, value: str) -> str:
    """Returns the element by which a rights statement names one of its objects."""
    return identifier("linkingObject", kind, value) + "\n"


def representation(summary: AipSummary) -> str:
    """Returns the object that stands for the AIP."""
    identifiers = {
        "UUID": summary.id,
        "reference code": summary.unit_code,
        "submission number": summary.submission,
        "delivery number": summary.delivery_number,
    }
    names = "".join(identifier("object", kind, value) for kind, value in identifiers.items() if value)
    source = _derived_from("UUID", summary.replaces[-1].id) if summary.replaces else ""
    return f'<object xsi:type="representation">{names}{source}</object>\n'


def made_file(file: FileRecord, source: tuple[str, str]) -> str:
    """Returns the object of a copy or an attachment, given the type and value of its source's identifier."""
    facts = _own_fixity(file.sha512) + f"<size>{file.size}</size>"
    return (
        f'<object xsi:type="file">{identifier("object", "bag path", file.place)}\n'
        f"<objectCharacteristics>{facts}{_format(FileFormat(file.puid, file.format_name))}"
        f"</objectCharacteristics>\n{element('originalName', file.original_name)}"
        f"{_storage(file.place)}{_derived_from(*source)}</object>\n"
    )


def _derived_from(kind: str, value: str) -> str:
    kinds = element("relationshipType", "derivation") + element("relationshipSubType", "has source")
    return f"<relationship>{kinds}{identifier('relatedObject', kind, value)}</relationship>"


def _storage(place: str) -> str:
    return (
        "<storage><contentLocation><contentLocationType>bag path</contentLocationType>"
        f"{element('contentLocationValue', place)}</contentLocation></storage>"
    )


def _file(file: HeldFile, modified: str) -> str:
    names, fixities = [], [_own_fixity(file.sha512)]
    for entry in file.entries:
        if entry.id:
            names.append(identifier("object", "xpointer", xpointer_id(entry.id)))
        if entry.checksum:
            fixities.append(_fixity(escape(entry.algorithm or "unknown"), escape(entry.checksum), "producer"))
    original = original_path(file.entries[0])[1:] if file.entries else file.path.rpartition("/")[2]
    return (
        f'<object xsi:type="file">{"".join(names)}{identifier("object", "SIP path", file.path)}\n'
        f"<objectCharacteristics>{''.join(fixities)}<size>{file.size}</size>{_format(file.format)}"
        f"{_dated(modified)}</objectCharacteristics>\n{element('originalName', original)}"
        f"{_storage(file.place)}</object>\n"
    )


def _dated(modified: str) -> str:
    created = f"<dateCreatedByApplication>{modified}</dateCreatedByApplication>"
    return f"<creatingApplication>{created}</creatingApplication>" if modified else ""


def _own_fixity(sha512: str) -> str:
    return _fixity("SHA-512", sha512, "archive")


def _fixity(algorithm: str, digest: str, originator: str) -> str:
    """Returns the element `fixity` around finished markup."""
    return (
        f"<fixity><messageDigestAlgorithm>{algorithm}</messageDigestAlgorithm>"
        f"<messageDigest>{digest}</messageDigest>"
        f"<messageDigestOriginator>{originator}</messageDigestOriginator></fixity>"
    )


@lru_cache(maxsize=1024)
def _format(format: FileFormat) -> str:
    name = f"<formatDesignation>{element('formatName', format.name or 'unknown')}</formatDesignation>"
    key = element("formatRegistryName", "PRONOM") + element("formatRegistryKey", format.puid)
    return f"<format>{name}{f'<formatRegistry>{key}</formatRegistry>' if format.puid else ''}</format>"


def event(name: str, action: Action, agents: dict[Agent, str], summary: AipSummary) -> Iterator[str]:
    """Yields an action as an event. `agents` has the identifier of each agent."""
    yield (
        f"<event>{identifier('event', 'local', name)}{element('eventType', action.type)}"
        f"{element('eventDateTime', action.at.isoformat(timespec='seconds'))}\n"
        f"<eventDetailInformation>{element('eventDetail', action.detail)}</eventDetailInformation>\n"
        f"<eventOutcomeInformation>{element('eventOutcome', action.outcome)}\n"
    )
    for note in _notes(action, summary):
        yield f"<eventOutcomeDetail>{element('eventOutcomeDetailNote', note)}</eventOutcomeDetail>\n"
    links = "".join(identifier("linkingAgent", "local", agents[agent]) for agent in action.agents)
    objects = "".join(_linked(*each) for each in action.objects) or identifier(
        "linkingObject", "UUID", summary.id
    )
    yield f"</eventOutcomeInformation>{links}{objects}</event>\n"


def _linked(kind: str, value: str, role: str) -> str:
    closing = "</linkingObjectIdentifier>"
    opened = identifier("linkingObject", kind, value).removesuffix(closing)
    return opened + element("linkingObjectRole", role) + closing


def _notes(action: Action, summary: AipSummary) -> Sequence[str]:
    if summary.part == 1 or len(action.notes) <= _NOTES_REPEATED:
        return action.notes
    further = f"All {len(action.notes)} notes are in the PREMIS of part 1 of this submission."
    return [*action.notes[:_NOTES_REPEATED], further]


def agent_entry(name: str, agent: Agent, note: str) -> str:
    """Returns the `agent` element. `name` is its identifier in the document."""
    facts = {
        "agentName": agent.name,
        "agentType": agent.kind,
        "agentVersion": agent.version,
        "agentNote": note,
    }
    text = "".join(element(tag, value) for tag, value in facts.items() if value)
    return f"<agent>{identifier('agent', 'local', name)}{text}</agent>\n"


def rights_text(summary: AipSummary, tree: Unit, package: Package) -> Iterator[str]:
    """Yields the element `rights`, as of the day on which the AIP is made."""
    alike: defaultdict[Access, dict[int, None]] = defaultdict(dict)
    for unit in tree.walk():
        if unit.references:
            alike[unit.full_access].update(dict.fromkeys(package.numbers_of(unit.files)))
    day = tree.source.day
    yield "<rights>\n"
    yield from _statement(0, tree.full_access, day, [("UUID", summary.id)])
    for number, (access, files) in enumerate(alike.items(), 1):
        yield from _statement(number, access, day, (("SIP path", package.path(each)) for each in files))
    yield "</rights>\n"


def _statement(number: int, access: Access, day: date, objects: Iterable[tuple[str, str]]) -> Iterator[str]:
    name = identifier("rightsStatement", "local", f"rights-{number}")
    yield f"<rightsStatement>{name}{_BASIS}{_granted(access, day)}\n"
    yield from (linked_object(kind, value) for kind, value in objects)
    yield "</rightsStatement>\n"


def _granted(access: Access, day: date) -> str:
    """Returns whether the objects may be handed out. A restriction has an end if only a period causes it."""
    reasons = access.reasons(day)
    markup = element("act", "disseminate") + element("restriction", "Disallow" if reasons else "Allow")
    if reasons:
        end = str(access.protection_end) if reasons == [Reason.UNDER_PROTECTION] else "OPEN"
        markup += wrap("termOfRestriction", element("startDate", str(day)) + element("endDate", end))
    notes = access.explained(reasons, "en")
    if access.protection_end:
        notes.append(term_label("protected-until", "en").format(year=access.protection_end.year))
    return wrap("rightsGranted", markup + "".join(element("rightsGrantedNote", note) for note in notes))
