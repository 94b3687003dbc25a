"""Finds the files that hold personal data or a stamp, and whose units do not say so."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ingest.description import DescriptionOptions, Unit, build_tree
from ingest.description.access import Conditions
from ingest.description.holds import CLASSIFICATION, PERSONAL_DATA
from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Tree
from ingest.rules.profiles import Profile
from ingest.scan import Scan
from ingest.sip.layout import Layout
from ingest.sip.model import Metadata
from ingest.text.signs import PERSONAL_KINDS, SIDE_KINDS, STAMP_KINDS, Sign

KINDS = {PERSONAL_DATA: (*PERSONAL_KINDS, *SIDE_KINDS), CLASSIFICATION: STAMP_KINDS}
"""By the field that should mark a unit: the kinds of sign that bear on it."""
CODES = {PERSONAL_DATA: "personal-data-found", CLASSIFICATION: "classification-found"}


class Suspect(NamedTuple):
    """A file with signs that call for a field which none of its units has."""

    path: str
    index_in_container: int
    field: str
    signs: Sequence[Sign]
    units: Sequence[int]
    """The numbers of those that refer to it."""

    def as_finding(self) -> Finding:
        """Returns its finding, which has kinds, counts and pages, and never a value."""
        pages = sorted({page for sign in self.signs for page in sign.pages})
        signs = [f"{sign.kind} {sign.total}" for sign in self.signs]
        return finding(CODES[self.field], self.path, signs=signs, pages=list(map(str, pages)))


def fields_called_for(signs: Iterable[Sign]) -> dict[str, list[Sign]]:
    """Returns a file's signs by the field that should mark its unit."""
    found = defaultdict(list)
    for sign in signs:
        found[CLASSIFICATION if sign.kind in STAMP_KINDS else PERSONAL_DATA].append(sign)
    return found


def suspects(
    tree: Tree, layout: Layout, metadata: Metadata | None, scan: Scan, profile: Profile
) -> Iterator[Suspect]:
    """Yields them as the package was delivered. Without metadata.xml, no file has a unit."""
    if not any(each.contents.signs for each in scan.distinct_traits):
        return
    paths = {index: path for path, index in tree.content_files() if scan.traits[index].contents.signs}
    holders: defaultdict[int, list[Unit]] = defaultdict(list)
    for unit in (
        build_tree(metadata, DescriptionOptions(**profile.description_options)).walk() if metadata else ()
    ):
        for file in unit.files:
            if (index := layout.index_of(file.path)) in paths:
                holders[index].append(unit)
    for index, path in paths.items():
        for field, signs in fields_called_for(scan.traits[index].contents.signs).items():
            if not any(_is_marked(unit.lineage.conditions, field) for unit in holders[index]):
                yield Suspect(path, index, field, signs, [unit.number for unit in holders[index]])


def _is_marked(conditions: Conditions, field: str) -> bool:
    """A mark on a unit below does not count, since that unit can be discarded."""
    if field == PERSONAL_DATA:
        return conditions.privacy[:1] not in ((), ("false",))
    return conditions.classification[:1] not in ((), ("unclassified",))
