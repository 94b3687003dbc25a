"""Reads and writes ledgers in a store that is a folder: a bag for each entry, and the heads in `.ledger/`."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from uuid import UUID

from ingest.durable import sync_folder, whole_file
from ingest.errors import InputError
from ingest.packages.aip import layout
from ingest.packages.aip.bags.fixity import digest_in_bag, verify_listed
from ingest.packages.aip.bags.staging import move_in, staging_folder
from ingest.packages.aip.bags.writer import BagWriter, WrittenBag
from ingest.packages.aip.ledger.entries import (
    BrokenLedger,
    Entry,
    Head,
    entry_name,
    number_in,
    series_of,
    unchained_name,
)

HEADS = ".ledger"
"""It is hidden so that `store/*` still names nothing but bags."""


def is_supplement(folder: Path) -> bool:
    """Tells whether a folder of a store holds an entry of a ledger, and not an AIP."""
    return (folder / layout.SUPPLEMENT).exists()


def read_head(store: Path, fonds: str) -> Head | None:
    """Returns the head of a fonds' ledger, or None if the store has none."""
    try:
        return Head.from_text((store / HEADS / f"{fonds}.json").read_bytes())
    except FileNotFoundError:
        return None
    except ValueError:
        raise BrokenLedger(fonds, f"its head {HEADS}/{fonds}.json cannot be read") from None


def write_head(store: Path, head: Head) -> None:
    """Replaces the head of a ledger."""
    if not (store / HEADS).is_dir():
        (store / HEADS).mkdir(exist_ok=True)
        sync_folder(store)
    with whole_file(store / HEADS / f"{head.fonds}.json") as stream:
        stream.write(head.text())


def read_entry(bag: Path) -> Entry:
    """Returns the entry in a bag. Raises InputError unless it matches its manifests and its name."""
    verify_listed(bag, layout.TAG_MANIFEST, layout.MANIFEST)
    verify_listed(bag, layout.MANIFEST, layout.SUPPLEMENT)
    entry = Entry((bag / layout.SUPPLEMENT).read_bytes())
    if entry.name != bag.name:
        raise InputError(f"The folder {bag.name} holds the supplement {entry.name}, and must bear that name.")
    return entry


def write_bag(bag: Path, entry: Entry) -> WrittenBag:
    """Writes an entry as a bag. The same entry always gives the same bytes."""
    subject = (
        f"Entry {entry.number} of the ledger of a fonds"
        if entry.is_chained
        else f"Amendments to the description of {entry.values['reference_code']}"
    )
    with BagWriter(bag, {}) as writer:
        writer.add(layout.SUPPLEMENT, [entry.text])
        about = f"{subject}. See README.txt in its AIPs."
        return writer.finish(
            {"External-Description": about, "Bag-Group-Identifier": f"urn:uuid:{entry.owner}"}
        )


def write_entry(store: Path, entry: Entry) -> str:
    """Writes, syncs and reads back an entry, unless the store has it, and returns the seal of its bag."""
    target = store / entry.name
    if not target.exists():
        with staging_folder(store, UUID(entry.name)) as staging:
            move_in(staging, {staging / entry.name: write_bag(staging / entry.name, entry)})
    elif read_entry(target) != entry:
        raise BrokenLedger(entry.owner, f"{store} has another decision in the supplement {entry.name}")
    return digest_in_bag(target, layout.TAG_MANIFEST)


class LedgerReader:
    """Reads the ledgers of one store, which it lists at most once."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self._last_numbers: dict[str, int] | None = None

    def read(self, fonds: str, submissions: Collection[str]) -> tuple[Head | None, list[Entry]]:
        """Returns a ledger's head and its entries in order. Raises BrokenLedger unless it is whole.

        A store that no portal has upgraded has no heads. It gives the supplements of `submissions`.
        """
        if (head := read_head(self.store, fonds)) is None:
            if self._last_number(entry_name(fonds, 1)):
                raise BrokenLedger(fonds, f"its head {HEADS}/{fonds}.json is missing")
            return None, [entry for each in submissions for entry in self._unchained(fonds, each)]
        entries = [self._listed(fonds, name, sha512) for name, sha512 in head.unchained]
        listed = {name for name, _ in head.unchained}
        for submission in submissions:
            name = next(name for n in count(1) if (name := unchained_name(submission, n)) not in listed)
            if (self.store / name).exists():
                raise BrokenLedger(fonds, f"its head does not name the supplement {name}")
        entries += reversed(list(self._backwards(head)))
        # A writer that was killed may have left an entry that the head does not name yet.
        later = (self.store / entry_name(fonds, number) for number in count(head.number + 1))
        for entry in map(read_entry, takewhile(Path.exists, later)):
            head = head.after(entry)
            entries.append(entry)
        return head, entries

    def _backwards(self, head: Head) -> Iterator[Entry]:
        sha512 = head.sha512
        for number in range(head.number, 0, -1):
            yield (entry := self._listed(head.fonds, entry_name(head.fonds, number), sha512))
            sha512 = entry.values["previous"]
        if sha512 != Head.beginning(head.fonds, head.unchained).sha512:
            raise BrokenLedger(head.fonds, f"its head {HEADS}/{head.fonds}.json has been changed")

    def _listed(self, fonds: str, name: str, sha512: str) -> Entry:
        try:
            with open(f"{self.store}/{name}/{layout.SUPPLEMENT}", "rb") as stream:  # noqa: PTH123 (quicker)
                entry = Entry(stream.read())
        except OSError:
            raise BrokenLedger(fonds, f"the supplement {name} is missing") from None
        if entry.sha512 != sha512:
            raise BrokenLedger(fonds, f"the supplement {name} does not match its checksum")
        return entry

    def _unchained(self, fonds: str, submission: str) -> Iterator[Entry]:
        for number in range(1, self._last_number(unchained_name(submission, 1)) + 1):
            if not (bag := self.store / unchained_name(submission, number)).exists():
                raise BrokenLedger(fonds, f"the supplement {bag.name} is missing")
            yield read_entry(bag)

    def _last_number(self, name: str) -> int:
        if self._last_numbers is None:
            self._last_numbers = last_numbers(os.listdir(self.store))  # noqa: PTH208 (quicker)
        return self._last_numbers.get(series_of(name), 0)


def last_numbers(names: Collection[str]) -> dict[str, int]:
    """Returns the highest number in each numbered series, among the names of a store's bags."""
    numbers = {}
    for name in sorted(names):
        with suppress(ValueError):
            numbers[series_of(name)] = number_in(name)
    return numbers


def copy_ledger(source: LedgerReader, store: Path, fonds: str, submissions: Collection[str]) -> None:
    """Copies a fonds' ledger into another store. Without it, a closed unit could look open there."""
    head, entries = source.read(fonds, submissions)
    theirs = read_head(store, fonds)
    unchained = {entry.name for entry in entries if not entry.is_chained}
    if theirs and unchained.difference(name for name, _ in theirs.unchained):
        raise BrokenLedger(fonds, f"{store} has a head that does not name all its supplements")
    for entry in entries:
        write_entry(store, entry)
    if head and not (theirs and theirs.number >= head.number):
        write_head(store, head)
