"""Divides a submission among AIPs (bentō 3.3): all in one, or one for each dossier and one for the rest."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from uuid import UUID, uuid5

from ingest.description import Level, Unit, keep_only, top_dossiers, without_dossiers
from ingest.description.file_discards import file_discards, leaving_with
from ingest.description.unit import TreeContext
from ingest.packages.aip.package import Package
from ingest.packages.aip.records import Scope
from ingest.packages.aip.terms import Terms


@dataclass(frozen=True, slots=True)
class Part:
    id: UUID
    scope: Scope
    top: Unit
    """In the tree of the whole submission: the dossier, or the fonds."""
    files: Sequence[int]
    """Their numbers, in order, without those of the header."""

    def tree(self) -> Unit:
        """Returns the description of this part alone, which names its AIP."""
        if self.scope == "dossier":
            fonds = keep_only([self.top])
        else:
            fonds = without_dossiers(self.top) if self.scope == "remainder" else self.top
        options = replace(fonds.source.options, aip_reference=str(self.id))
        _set_source(fonds, replace(fonds.source, options=options))
        return fonds


def divide(package: Package, fonds: Unit, terms: Terms) -> list[Part]:
    """Divides a package into the parts that become AIPs.

    A file that several dossiers share goes into the AIP of each.
    """

    def part(scope: Scope, top: Unit, files: Sequence[int]) -> Part:
        return Part(uuid5(terms.submission, f"{scope} {top.code}"), scope, top, files)

    header, parts = set(package.header), []
    placed = bytearray(package.file_count)
    for number in discarded_files(package, fonds):
        placed[number] = True
    for dossier in top_dossiers(fonds) if terms.per_dossier else ():
        parts.append(part("dossier", dossier, sorted(_files_of(dossier.walk(), package) - header)))
        for number in parts[-1].files:
            placed[number] = True
    loose = [number for number in range(package.file_count) if not placed[number] and number not in header]
    if not parts:
        return [part("submission", fonds, loose)]
    outside = list(outside_dossiers(fonds))
    rest = sorted(_files_of(outside, package).union(loose) - header)
    if rest or any(unit.level is Level.ITEM for unit in outside):
        parts.append(part("remainder", fonds, rest))
    return parts


def discarded_files(package: Package, fonds: Unit) -> set[int]:
    """Returns the files that were discarded, singly or with their units, and that no kept unit has."""
    paths = [each.path for each in file_discards(fonds.source.options.amendments)]
    if not (paths or fonds.source.discarded):
        return set()
    discarded = _files_of((unit for top in fonds.source.discarded for unit in top.walk()), package)
    discarded.update(package.numbers_of(leaving_with(paths, package.metadata.files)))
    discarded.update(number for number in map(package.layout.index_of, paths) if number is not None)
    return discarded - _files_of(fonds.walk(), package) - set(package.header)


def outside_dossiers(unit: Unit) -> Iterator[Unit]:
    yield unit
    for child in unit.children():
        if not child.dossier:
            yield from outside_dossiers(child)


def _files_of(units: Iterable[Unit], package: Package) -> set[int]:
    return {number for unit in units for number in package.numbers_of(unit.files)}


def _set_source(unit: Unit, source: TreeContext) -> None:
    unit.source = source
    for branch in unit.branches:
        _set_source(branch, source)
