"""Gives a tree of folders and files allowed, distinct names, in paths that are short enough."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from ingest.rules.checks.names import LONGEST_PATH
from ingest.sip.names import normalise, normalise_siblings

_SHORTEST_CUT = 8
"""A name cut any further would say nothing. A path that needs it stays too long."""

_CUTS = range(_SHORTEST_CUT, LONGEST_PATH)


@dataclass(slots=True, eq=False)
class NameNode:
    """A file or folder in a tree that is to be given new names."""

    name: str
    children: dict[str, "NameNode"] | None = None
    """None for a file."""
    fixed: bool = False
    """Whether `new_name` must stay as it is, even if it is not allowed."""
    new_name: str = field(init=False)
    origin: "NameNode | None" = field(init=False, default=None)
    """The sibling of which this is a copy or an attachment."""
    ending: str = field(init=False, default="")
    """What its name has after the origin's."""

    def __post_init__(self) -> None:
        self.new_name = self.name

    def name_after(self, origin: "NameNode", origin_name: str) -> None:
        """Notes that `origin_name`, at the start of this name, is to become the origin's new name."""
        if self.name.startswith(origin_name):
            self.origin, self.ending = origin, self.name.removeprefix(origin_name)


def assign_names(folder: NameNode, path_length: int, longest_name: int = LONGEST_PATH) -> None:
    """Sets `new_name` on everything below a folder whose own path has this length."""
    _assign(folder, path_length, longest_name, _PathLengths())


def _assign(folder: NameNode, path_length: int, longest_name: int, lengths: "_PathLengths") -> None:
    room = LONGEST_PATH - path_length - 1
    children = list((folder.children or {}).values())
    taken = [child.new_name for child in children if child.fixed]
    spare = {child.origin: len(child.ending) for child in children if child.ending.startswith(".")}
    # Originals have first claim to a name, and leave room for the extension of their copy.
    for _, generation in groupby(
        sorted((child for child in children if not child.fixed), key=_depth), _depth
    ):
        free = list(generation)
        names = normalise_siblings(
            [child.origin.new_name + child.ending if child.origin else child.name for child in free],
            [min(longest_name, lengths.share(child, room)) - spare.get(child, 0) for child in free],
            reserved=taken,
        )
        for child, name in zip(free, names, strict=True):
            child.new_name = name
        taken += names
    for child in children:
        if child.children:
            _assign(child, path_length + 1 + len(child.new_name), longest_name, lengths)


def _depth(node: NameNode) -> int:
    """Returns how many steps of conversion lie between a file and its original."""
    return _depth(node.origin) + 1 if node.origin else 0


class _PathLengths:
    """Tells how long the paths below a folder are if every name in them is cut to a given length.

    Each of a folder's ancestors asks about it, so the answers are remembered.
    """

    def __init__(self) -> None:
        self._deciding: dict[NameNode, list[NameNode]] = {}
        self._below: dict[tuple[NameNode, int], int] = {}

    def share(self, node: NameNode, room: int) -> int:
        """Returns how much of the room a name may take. The longest names on a path are cut first."""
        spare = room - self._length_below(node, LONGEST_PATH)
        if not node.children:
            return max(spare, _SHORTEST_CUT)
        if spare >= _own_length(node):
            return spare
        fitting = bisect_right(_CUTS, room, key=lambda cut: self._length(node, cut))
        return max(spare, _CUTS[max(fitting - 1, 0)])

    def _length(self, node: NameNode, cut: int) -> int:
        own = _own_length(node)
        return (own if node.fixed else min(cut, own)) + self._length_below(node, cut)

    def _length_below(self, node: NameNode, cut: int) -> int:
        if not node.children:
            return 0
        if node not in self._deciding:
            self._deciding[node] = _deciding(node.children.values())
        if (node, cut) not in self._below:
            self._below[node, cut] = 1 + max([self._length(child, cut) for child in self._deciding[node]])
        return self._below[node, cut]


def _deciding(children: Iterable[NameNode]) -> list[NameNode]:
    """Returns the children that can lead to the longest path: folders, and the longest names of the rest."""
    folders, fixed, free = [], [], []
    for child in children:
        if child.children:
            folders.append(child)
        elif child.fixed:
            fixed.append(child)
        else:
            free.append(child)
    return folders + [max(leaves, key=_own_length) for leaves in (fixed, free) if leaves]


def _own_length(node: NameNode) -> int:
    return len(node.new_name if node.fixed else normalise(node.name))
