"""Scan results in compact form: about 20 bytes a file with MD5."""

import json
import struct
import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress
from operator import eq, itemgetter
from typing import Any, Self, get_args

from ingest.errors import SystemFault
from ingest.findings import Finding
from ingest.scan.model import Check, FileScan, Format, Traits
from ingest.sip.checksums import ALGORITHMS, new_digest

DIGEST_BYTES = {name: new_digest(name).digest_size for name in ALGORITHMS}


@dataclass(frozen=True, slots=True)
class ShardResult:
    """What the scan found in the files of one shard."""

    first: int
    digests: Mapping[str, bytes]
    """By algorithm, those of all files end to end."""
    traits: list[Traits]
    faults: Mapping[int, Finding]
    """By position in the shard."""
    checks: list[Check]
    """Those that were switched on."""
    pronom_version: str | None
    why_no_sandbox: str = ""
    """Empty if the files were parsed in one, and in the results of releases that had none."""

    def file(self, position: int) -> FileScan:
        """Returns all that was found about the file at this position in the shard."""
        if position in self.faults:
            return FileScan({}, self.faults[position])
        digests = {name: self.digest(position, name) for name in self.digests}
        return FileScan(digests, **self.traits[position]._asdict())

    def digest(self, position: int, algorithm: str) -> str:
        """Returns a file's digest in hex, or nothing if this algorithm was not measured."""
        size = DIGEST_BYTES[algorithm]
        return self.digests.get(algorithm, b"")[position * size : (position + 1) * size].hex()

    def to_bytes(self) -> bytes:
        """Returns the stored form: a line of JSON, deflated, after its length; then the digests."""
        numbers: dict[Traits, int] = {}
        files = [numbers.setdefault(traits, len(numbers)) for traits in self.traits]
        faults = [(position, fault.code, dict(fault.params)) for position, fault in self.faults.items()]
        fields = [
            self.first,
            list(self.digests),
            [traits.as_json() for traits in numbers],
            files,
            faults,
            self.checks,
            self.pronom_version,
            self.why_no_sandbox,
        ]
        head = zlib.compress(json.dumps(fields).encode(), 1)
        return b"".join([len(head).to_bytes(4), head, *self.digests.values()])

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Reads what `to_bytes` has written, in this release or an earlier one."""
        at = 4 + int.from_bytes(data[:4])
        fields = json.loads(zlib.decompress(data[4:at]))
        first, algorithms, distinct, files, faults, checks, pronom, *since_added = fields
        digests = {}
        for name in algorithms:
            size = DIGEST_BYTES[name] * len(files)
            digests[name] = bytes(data[at : at + size])
            at += size
        traits = list(map(_stored_traits, distinct))
        findings = {position: Finding(code, params=params) for position, code, params in faults}
        return cls(
            first, digests, [traits[number] for number in files], findings, checks, pronom, *since_added
        )


def _stored_traits(stored: Any) -> Traits:
    if isinstance(stored, list):  # Release 0.1 stored no names.
        found, mismatch, encryption, virus, violations, unchecked = stored
        return Traits(
            format=found and Format(*found),
            extension_mismatch=mismatch,
            encryption=encryption,
            virus=virus,
            violations=tuple(violations),
            unchecked=tuple(unchecked),
        )
    return Traits.from_json(stored)


class Scan:
    """The results of all shards, given in any order. `scan[index]` is that of one file."""

    def __init__(self, results: Iterable[ShardResult]) -> None:
        self._results = sorted(results, key=lambda result: result.first)
        self._firsts = [result.first for result in self._results]
        self._traits: list[Traits] = []
        for result in self._results:
            if result.first != len(self):
                raise SystemFault(f"The scan's results are missing or doubled at file {len(self)}.")
            self._traits += result.traits

    def __len__(self) -> int:
        return len(self._traits)

    def __getitem__(self, index: int) -> FileScan:
        result = self._result_with(index)
        return result.file(index - result.first)

    @property
    def traits(self) -> Sequence[Traits]:
        """The files' traits by index, for callers that need no digests. An unreadable file's are blank."""
        return self._traits

    def digest(self, index: int, algorithm: str) -> str:
        """Returns a readable file's digest, or nothing if the scan was not asked for this algorithm."""
        result = self._result_with(index)
        return result.digest(index - result.first, algorithm)

    @cached_property
    def faults(self) -> Mapping[int, Finding]:
        """Why files cannot be read, by index."""
        return {result.first + at: fault for result in self._results for at, fault in result.faults.items()}

    @cached_property
    def distinct_traits(self) -> frozenset[Traits]:
        """The few different traits, from which a rule can tell that it need not look at each file."""
        return frozenset(self._traits)

    def groups_of_equals(self) -> Iterator[list[int]]:
        """Yields the indexes of each group of readable files that have the same digest."""
        algorithms = self._results[0].digests if self._results else ()
        if not (strongest := max(algorithms, key=DIGEST_BYTES.__getitem__, default=None)):
            return
        layout = struct.Struct(f"Q{DIGEST_BYTES[strongest] - 8}x")

        def starts() -> Iterator[tuple[int]]:
            return chain.from_iterable(layout.iter_unpack(each.digests[strongest]) for each in self._results)

        # Sorting the first eight bytes takes a fraction of the memory that a table of all digests would.
        ordered = sorted(map(itemgetter(0), starts()))
        repeated, groups = set(compress(ordered, map(eq, ordered, ordered[1:]))), defaultdict(list)
        for index, (start,) in enumerate(starts() if repeated else ()):
            if start in repeated and index not in self.faults:
                groups[self.digest(index, strongest)].append(index)
        yield from (group for group in groups.values() if len(group) > 1)

    def _result_with(self, index: int) -> ShardResult:
        if not 0 <= index < len(self._traits):
            raise IndexError(index)
        return self._results[bisect_right(self._firsts, index) - 1]

    @property
    def pronom_version(self) -> str | None:
        """The version of PRONOM's signatures, such as "V125"."""
        return next((result.pronom_version for result in self._results if result.pronom_version), None)

    @property
    def why_no_sandbox(self) -> str:
        """Why any shard was parsed without a sandbox. They may have run on different hosts."""
        return next((result.why_no_sandbox for result in self._results if result.why_no_sandbox), "")

    @property
    def checks(self) -> frozenset[Check]:
        """The checks that were switched on."""
        asked = [frozenset(result.checks) for result in self._results]
        return frozenset.intersection(*asked) if asked else frozenset()

    @property
    def not_checked(self) -> list[Check]:
        """The checks that were switched off, or could not judge every readable file."""
        complete = self.checks.difference(*(traits.unchecked for traits in self.distinct_traits))
        if any(traits.contents.is_cut_short for traits in self.distinct_traits):
            complete -= {"text"}
        return [check for check in get_args(Check) if check not in complete]
