"""Which children are out of order: the fewest whose removal leaves the others in the schema's order."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ingest.sip.schema.grammar import Declaration


@dataclass(slots=True)
class Repetition:
    """One child, or several of the same name in a row."""

    field: Declaration
    line: int


class Misplaced(NamedTuple):
    run: Repetition
    neighbour: str
    too_late: bool
    """Whether it belongs before its neighbour, rather than after it."""


def misplaced(runs: Sequence[Repetition]) -> Iterator[Misplaced]:
    positions = [run.field.position for run in runs]
    if positions == sorted(positions):
        return
    kept = _longest_in_order(positions)
    kept_positions = [positions[index] for index in kept]
    for index in sorted(set(range(len(runs))) - set(kept)):
        successor = bisect_right(kept_positions, positions[index])
        if successor < len(kept) and kept[successor] < index:
            yield Misplaced(runs[index], runs[kept[successor]].field.name, too_late=True)
        else:
            predecessor = kept[bisect_left(kept_positions, positions[index]) - 1]
            yield Misplaced(runs[index], runs[predecessor].field.name, too_late=False)


def _longest_in_order(positions: list[int]) -> list[int]:
    """Returns the indexes of a longest subsequence that never falls.

    Searched from the end, it keeps early ones.
    """
    heads: list[int] = []
    following: dict[int, int] = {}
    for index in reversed(range(len(positions))):
        length = bisect_right(heads, -positions[index], key=lambda head: -positions[head])
        if length:
            following[index] = heads[length - 1]
        heads[length : length + 1] = [index]
    kept = [heads[-1]]
    while kept[-1] in following:
        kept.append(following[kept[-1]])
    return kept
