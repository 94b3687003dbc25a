"""What has happened to a delivery, its units and its files, as far as an export may tell it.

Notes and reasons stay behind. They can name what was removed, and their writers were promised other readers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lxml import etree

from ingest.description.amendments import AMENDABLE, REFERENCE_CODE, standing
from ingest.packages.aip import StoredAip, layout
from ingest.packages.aip.bags.fixity import verify_listed

_PREMIS = "{http://www.loc.gov/premis/v3}"
_OF_SINGLE_UNITS = ("metadata modification", "appraisal", "deaccession")
"""Their details name values and reasons. The amendments that stand are told from the ledger instead."""


class Event(NamedTuple):
    """One event, in the words of PREMIS."""

    type: str
    at: str
    detail: str
    outcome: str = "Success"

    def by(self, agents: str) -> "Event":
        """Returns the event with its agents in the detail, which is where docuteam names them."""
        return self._replace(detail=f"{self.detail}. Performed by: '{agents}'".removeprefix(". "))


class History:
    """The events of one delivery."""

    def __init__(self, aips: Sequence[StoredAip]) -> None:
        self.of_units: defaultdict[int, list[Event]] = defaultdict(list)
        """By their numbers. What concerns the whole is the top unit's."""
        self.of_files: defaultdict[tuple[str, str], list[Event]] = defaultdict(list)
        """By AIP and place: the making of a copy or an attachment."""
        for aip in (aip for aip in aips if aip is aips[0] or aip.summary.replaces):
            for event, place in _recorded(aip):
                if place:
                    self.of_files[aip.summary.id, place].append(event)
                elif aip is aips[0]:
                    self.of_units[1].append(event)
        for each in standing(aips[0].ledger().amendments):
            if each.field in (*AMENDABLE, REFERENCE_CODE):
                event = Event("Metadata Modification", each.at, f"Amendment of {each.field}").by(each.person)
                for number in each.units:
                    self.of_units[number].append(event)


def _recorded(aip: StoredAip) -> Iterator[tuple[Event, str]]:
    """Yields the events in an AIP's PREMIS, each with the place of the file that it has made, if any."""
    verify_listed(aip.folder, layout.MANIFEST, layout.PREMIS)
    events, agents = [], {}
    tags = [f"{_PREMIS}{name}" for name in ("object", "event", "agent", "rightsStatement")]
    for _, node in etree.iterparse(aip.folder / layout.PREMIS, tag=tags, huge_tree=True):
        if node.tag == f"{_PREMIS}agent":
            agents[_text(node, "agentIdentifierValue")] = _text(node, "agentName")
        elif node.tag == f"{_PREMIS}event" and (place := _subject(node)) is not None:
            links = [link.text or "" for link in node.iter(f"{_PREMIS}linkingAgentIdentifierValue")]
            events.append((_event(node), place, links))
        node.clear()
    for event, place, links in events:
        yield event.by(", ".join(agents.get(link, link) for link in links)), place


def _subject(event: etree._Element) -> str | None:
    """Returns the place of the file that an event has made, nothing for the whole, or None to skip it."""
    links = list(event.iter(f"{_PREMIS}linkingObjectIdentifier"))
    for link in links:
        if (_text(link, "linkingObjectIdentifierType"), _text(link, "linkingObjectRole")) == (
            "bag path",
            "outcome",
        ):
            return _text(link, "linkingObjectIdentifierValue")
    is_of_whole = not any(_text(link, "linkingObjectRole") for link in links)
    return "" if is_of_whole and _text(event, "eventType") not in _OF_SINGLE_UNITS else None


def _event(node: etree._Element) -> Event:
    outcome = _text(node, "eventOutcome")
    return Event(
        _text(node, "eventType").title(),
        _text(node, "eventDateTime"),
        _text(node, "eventDetail"),
        "Failure" if outcome == "fail" else outcome.title(),
    )


def _text(node: etree._Element, name: str) -> str:
    return node.findtext(f".//{_PREMIS}{name}") or ""
