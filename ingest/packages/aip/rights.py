"""The rights statements of premis.xml: one for the whole AIP, and one for each set of files that are
alike.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from ingest.description import Access, Reason, Unit, term_label
from ingest.markup import element, wrap
from ingest.packages.aip.package import Package
from ingest.packages.aip.premis import identifier, linked_object
from ingest.packages.aip.records import AipSummary

_BASIS = element("rightsBasis", "other") + wrap(
    "otherRightsInformation", element("otherRightsBasis", "Access conditions in the SIP's metadata.xml")
)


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
