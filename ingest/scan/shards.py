"""Cuts a scan into pieces of a few seconds, so that a small package can pass a huge one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from ingest.container import Container

SHARD_FILES = 1000
SHARD_BYTES = 32 * 2**20
"""A larger file has a shard to itself. This also bounds a shard's scratch space."""
_SMALLEST_BYTES = 4 * 2**20


@dataclass(frozen=True, slots=True)
class Shard:
    """A run of a package's files that one process scans."""

    first: int
    """The index of its first file. The others follow without a gap."""
    count: int
    size: int
    """Unpacked bytes."""
    locators: str
    """Separated by spaces. With them, a shard needs no walk through the directory."""

    def as_json(self) -> dict[str, object]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(**data)


def plan_shards(container: Container) -> list[Shard]:
    """Cuts a container's files into shards, in their order."""
    return [
        Shard(files.start, len(files), size, " ".join(map(container.locator, files)))
        for files, size in _cut(container.sizes)
    ]


def largest_first(shards: Iterable[Shard]) -> list[Shard]:
    """Returns shards in the order in which to scan them.

    A huge file that came last would leave other cores idle.
    """
    return sorted(shards, key=lambda shard: -shard.size)


def _cut(sizes: Sequence[int]) -> Iterator[tuple[range, int]]:
    """Yields the files and bytes of each shard. The last ones shrink, so that all cores finish together."""
    first = total = 0
    left, most = sum(sizes), SHARD_BYTES
    for index, size in enumerate(sizes):
        if index > first and (index - first == SHARD_FILES or total + size > most):
            yield range(first, index), total
            left -= total
            first, total, most = index, 0, min(SHARD_BYTES, max(_SMALLEST_BYTES, left // 4))
        total += size
    if sizes:
        yield range(first, len(sizes)), total
