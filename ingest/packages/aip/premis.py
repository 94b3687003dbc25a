"""premis.xml, in PREMIS 3: the AIP and each of its files, the actions, and their agents."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ingest.description import original_path, xpointer_id
from ingest.description.writers.markup import DECLARATION
from ingest.markup import element
from ingest.packages.aip.history import Action, Agent
from ingest.packages.aip.package import File, Format
from ingest.packages.aip.records import Summary
from ingest.sip.versions import XSI_NAMESPACE

SCHEMA = "premis/premis-3.0.xsd"
_OPENING = (
    f'<premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="{XSI_NAMESPACE}" version="3.0" '
    'xsi:schemaLocation="http://www.loc.gov/premis/v3 https://www.loc.gov/standards/premis/v3/premis-v3-0.xsd">\n'
)
_NOTES_REPEATED = 100
"""A repair can make a change to each file, and to repeat them all for each dossier would be quadratic."""


def premis_text(summary: Summary, files: Iterable[File], actions: Sequence[Action]) -> Iterator[str]:
    office = Agent("organization", summary.office or "unknown")
    agents = dict.fromkeys([office, *(agent for action in actions for agent in action.agents)])
    names = {agent: f"agent-{number}" for number, agent in enumerate(agents, 1)}
    yield DECLARATION + _OPENING + _package(summary)
    yield from map(_file, files)
    for number, action in enumerate(actions, 1):
        yield from _event(f"event-{number}", action, names, summary)
    for agent, name in names.items():
        yield _agent(name, agent, "Submitting office" if agent == office else "")
    yield "</premis>\n"


def _identifier(name: str, kind: str, value: str) -> str:
    tag = f"{name}Identifier"
    return f"<{tag}><{tag}Type>{kind}</{tag}Type>{element(f'{tag}Value', value)}</{tag}>"


def _package(summary: Summary) -> str:
    identifiers = {
        "UUID": summary.id,
        "reference code": summary.unit_code,
        "submission number": summary.submission,
        "delivery number": summary.delivery_number,
    }
    names = "".join(_identifier("object", kind, value) for kind, value in identifiers.items() if value)
    return f'<object xsi:type="representation">{names}</object>\n'


def _file(file: File) -> str:
    names = [_identifier("object", "xpointer", xpointer_id(entry.id)) for entry in file.entries if entry.id]
    fixities = [_fixity("SHA-512", file.sha512, "archive")]
    fixities += [_fixity(each.algorithm, each.checksum, "producer") for each in file.entries if each.checksum]
    original = original_path(file.entries[0])[1:] if file.entries else file.path.rpartition("/")[2]
    return (
        f'<object xsi:type="file">{"".join(names)}{_identifier("object", "SIP path", file.path)}\n'
        f"<objectCharacteristics>{''.join(fixities)}<size>{file.size}</size>{_format(file.format)}"
        f"</objectCharacteristics>\n{element('originalName', original)}"
        "<storage><contentLocation><contentLocationType>bag path</contentLocationType>"
        f"{element('contentLocationValue', file.place)}</contentLocation></storage></object>\n"
    )


def _fixity(algorithm: str, digest: str, originator: str) -> str:
    return (
        f"<fixity>{element('messageDigestAlgorithm', algorithm or 'unknown')}"
        f"{element('messageDigest', digest)}"
        f"<messageDigestOriginator>{originator}</messageDigestOriginator></fixity>"
    )


@lru_cache(maxsize=1024)
def _format(format: Format) -> str:
    name = f"<formatDesignation>{element('formatName', format.name or 'unknown')}</formatDesignation>"
    key = element("formatRegistryName", "PRONOM") + element("formatRegistryKey", format.puid)
    return f"<format>{name}{f'<formatRegistry>{key}</formatRegistry>' if format.puid else ''}</format>"


def _event(name: str, action: Action, agents: dict[Agent, str], summary: Summary) -> Iterator[str]:
    yield (
        f"<event>{_identifier('event', 'local', name)}{element('eventType', action.type)}"
        f"{element('eventDateTime', action.at.isoformat(timespec='seconds'))}\n"
        f"<eventDetailInformation>{element('eventDetail', action.detail)}</eventDetailInformation>\n"
        f"<eventOutcomeInformation>{element('eventOutcome', action.outcome)}\n"
    )
    for note in _notes(action, summary):
        yield f"<eventOutcomeDetail>{element('eventOutcomeDetailNote', note)}</eventOutcomeDetail>\n"
    links = "".join(_identifier("linkingAgent", "local", agents[agent]) for agent in action.agents)
    yield f"</eventOutcomeInformation>{links}{_identifier('linkingObject', 'UUID', summary.id)}</event>\n"


def _notes(action: Action, summary: Summary) -> Sequence[str]:
    if summary.part == 1 or len(action.notes) <= _NOTES_REPEATED:
        return action.notes
    further = f"All {len(action.notes)} notes are in the PREMIS of part 1 of this submission."
    return [*action.notes[:_NOTES_REPEATED], further]


def _agent(name: str, agent: Agent, note: str) -> str:
    facts = {
        "agentName": agent.name,
        "agentType": agent.kind,
        "agentVersion": agent.version,
        "agentNote": note,
    }
    text = "".join(element(tag, value) for tag, value in facts.items() if value)
    return f"<agent>{_identifier('agent', 'local', name)}{text}</agent>\n"
