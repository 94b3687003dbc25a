"""Parts of a tree, with their classification path and unchanged reference codes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ingest.description.aggregation import aggregate
from ingest.description.unit import TreeContext, Unit
from ingest.errors import InputError

_Kept = Callable[[Unit], tuple[Sequence[Unit], bool]]
"""Which branches of a unit stay, and whether its own documents and files do."""


def top_dossiers(unit: Unit) -> Iterator[Unit]:
    """Returns the dossiers that lie in no other dossier."""
    for branch in unit.branches:
        if branch.dossier:
            yield branch
        else:
            yield from top_dossiers(branch)


def keep_only(units: Iterable[Unit]) -> Unit:
    """Returns a new fonds with these units of one tree, all below them, and the bare path to them.

    The units on the path lose their files, and what is derived on them comes from the kept units alone. The
    time taken depends on what is kept, not on the size of the tree.
    """
    chosen = {unit.number: unit for unit in units}
    if not chosen:
        raise InputError("No unit is selected.")
    path: dict[int, dict[int, Unit]] = {}
    for unit in chosen.values():
        ancestors = list(_ancestors(unit))
        if not any(ancestor.number in chosen for ancestor in ancestors):
            for child, parent in zip([unit, *ancestors], ancestors, strict=False):
                path.setdefault(parent.number, {})[child.number] = child

    def kept(unit: Unit) -> tuple[Sequence[Unit], bool]:
        if unit.number in path:
            return [child for _, child in sorted(path[unit.number].items())], False
        return unit.branches, True

    some = next(iter(chosen.values()))
    return _part([some, *_ancestors(some)][-1], kept)


def without_dossiers(fonds: Unit) -> Unit:
    """Returns what is left when every dossier is taken out: the scheme, loose binders and attachments."""
    return _part(fonds, lambda unit: ([branch for branch in unit.branches if not branch.dossier], True))


def _ancestors(unit: Unit) -> Iterator[Unit]:
    while unit.parent:
        unit = unit.parent
        yield unit


def _part(fonds: Unit, kept: _Kept) -> Unit:
    files = replace(fonds.source.files)
    part = _copy(fonds, None, replace(fonds.source, files=files), kept)
    aggregate(part)
    if files.citations:
        files.present = {file.id for unit in part.walk() for file in unit.files}
    return part


def _copy(unit: Unit, parent: Unit | None, source: TreeContext, kept: _Kept) -> Unit:
    """Copies a unit into a part of the tree.

    `dossier` stays the whole one, so that a protection period ends on the same day in every part.
    """
    branches, with_content = kept(unit)
    copy = replace(unit, source=source, parent=parent)
    if not with_content:
        copy.items, copy.references = (), ()
    copy.branches = [_copy(branch, copy, source, kept) for branch in branches]
    return copy
