"""Writes the bags of a submission's AIPs aside, and then brings them into a store."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib.resources import files
from itertools import chain
from pathlib import Path

from ingest.description import Unit, build_tree, description_chunks
from ingest.markup import encoded
from ingest.packages.aip import history, layout
from ingest.packages.aip.bags.fixity import Auditor, verify_stored
from ingest.packages.aip.bags.staging import move_in, require_room, staging_folder
from ingest.packages.aip.bags.writer import BagWriter, Originals, Written, WrittenBag
from ingest.packages.aip.ledger.decisions import reading_of
from ingest.packages.aip.ledger.entries import amendments_json
from ingest.packages.aip.records import AipSummary
from ingest.packages.aip.writing import mets, premis
from ingest.packages.aip.writing.batches import BATCH_BYTES, BATCH_FILES, BatchRunner, FileToCopy
from ingest.packages.aip.writing.parts import Part, UnitWriter, discarded_files, divide
from ingest.packages.aip.writing.source import Package, Terms
from ingest.packages.sip.evidence import evidence_name, unwrapped
from ingest.progress import Meter, Progress, silent
from ingest.sip.official import official_schemas, officially_checked

_ENCLOSED_SCHEMAS = ("mets/*.xsd", "premis/premis-3.0.xsd", "xisadg/xIsadg_v3.0.xsd", "ead2002/*.xsd")


def write_aips(
    package: Package,
    terms: Terms,
    store: Path,
    progress: Progress = silent,
    keep_free: int = 0,
    crew: BatchRunner | None = None,
) -> list[Path]:
    """Writes a package's AIPs, and returns their folders.

    One that an earlier try has finished is verified and kept. Reports the steps "writing" (bytes) and
    "verifying" (files). Refuses at once if the files alone would leave less than `keep_free` bytes on the
    disk. The files of a large package are copied in batches by `crew`, if there is one.
    """
    store.mkdir(parents=True, exist_ok=True)
    writer = AipWriter(package, terms, progress)
    targets = [store / str(part.id) for part in writer.parts]
    with staging_folder(store, terms.submission) as staging:
        pending = {number: staging / each.name for number, each in enumerate(targets, 1) if not each.exists()}
        if pending:
            require_room(
                store, sum(writer.size_of(writer.parts[number - 1]) for number in pending) + keep_free
            )
        auditor = Auditor()
        for number, target in enumerate(targets, 1):
            if number not in pending:
                verify_stored(target, "", auditor)
        if crew and writer.is_worth_sharing(pending):
            move_in(staging, writer.write_in_batches(pending, staging, crew))
        else:
            bags = {folder: writer.write(number, folder) for number, folder in pending.items()}
            move_in(staging, bags, progress)
    return targets


class AipWriter:
    """Divides a submission into parts, and writes a bag for each."""

    def __init__(self, package: Package, terms: Terms, progress: Progress) -> None:
        fonds = _linked_tree(package, terms)
        self.parts = divide(package, fonds, terms)
        self._package, self._terms, self._progress = package, terms, progress
        self._units = UnitWriter(package, fonds)
        self._now = datetime.now(UTC).replace(microsecond=0)
        self._software = history.this_software()
        self._discarded = discarded_files(package, fonds)
        self._history = [
            *terms.history,
            *history.decisions(fonds, list(map(package.path, sorted(self._discarded)))),
            history.packaging(self._now, self._software),
        ]
        self._readme, self._schemas = readme(), enclosed_schemas()
        self._originals: Originals = {}
        self._meter = Meter(progress, "writing", sum(map(self.size_of, self.parts)))

    def is_worth_sharing(self, numbers: Iterable[int]) -> bool:
        """Tells whether these parts' files make more than one batch."""
        parts = [self.parts[number - 1] for number in numbers]
        return (
            sum(len(part.files) for part in parts) > BATCH_FILES
            or sum(map(self.size_of, parts)) > BATCH_BYTES
        )

    def write_in_batches(
        self, folders: Mapping[int, Path], staging: Path, runner: BatchRunner
    ) -> dict[Path, WrittenBag]:
        """Writes the description of some parts, while `runner` copies and verifies their primary files."""
        try:
            runner.begin(staging, self._batches(folders))
            bags = {folder: self.write(number, folder, in_batches=True) for number, folder in folders.items()}
            runner.finish(self._progress)
        finally:
            runner.stop()
        return bags

    def write(self, number: int, folder: Path, in_batches: bool = False) -> WrittenBag:
        """Writes the bag of one part, counted from 1. With `in_batches`, primary files are only listed."""
        part = self.parts[number - 1]
        summary, tree = self._summary(number, part), part.tree()
        with BagWriter(folder, self._originals) as bag:
            # The metadata comes first in the manifest, where a reader soon finds it.
            written = self._describe(part, summary, tree, bag)
            written |= self._copy(part, bag, is_last=number == summary.parts, in_batches=in_batches)
            text = mets.mets_text(summary, self._software, self._package, part.files, tree, written)
            bag.add(layout.METS, officially_checked(encoded(text), mets.SCHEMA))
            finished = bag.finish(bag_info(summary))
        return finished._replace(verified=layout.PRIMARY) if in_batches else finished

    def _batches(self, folders: Mapping[int, Path]) -> Iterator[list[FileToCopy]]:
        package, size = self._package, 0
        batch: list[FileToCopy] = []
        for number, folder in folders.items():
            bag = f"{folder.name}/"
            for held in map(package.file, self.parts[number - 1].files):
                batch.append(
                    FileToCopy(package.container.locator(held.number), bag + held.place, held.sha512)
                )
                size += held.size
                if len(batch) == BATCH_FILES or size >= BATCH_BYTES:
                    yield batch
                    batch, size = [], 0
        if batch:
            yield batch

    def _copy(self, part: Part, bag: BagWriter, is_last: bool, in_batches: bool) -> dict[str, Written]:
        """Copies the part's files and the SIP's header, and returns what it wrote of the header."""
        package = self._package
        for number in part.files:
            held = package.file(number)
            if in_batches:
                bag.list(held.place, Written(held.size, held.sha512))
            else:
                bag.add(
                    held.place,
                    self._meter.count(package.chunks(number)),
                    held.sha512,
                    package.modified(number),
                )
        for folder in package.empty_folders(self._discarded) if is_last else ():
            bag.add_folder(folder)
        return {
            file.place: bag.add_common(file.place, package.chunks(file.number), file.sha512)
            for file in map(package.file, package.header)
        }

    def _describe(self, part: Part, summary: AipSummary, tree: Unit, bag: BagWriter) -> dict[str, Written]:
        package = self._package
        numbers = chain(part.files, package.header)
        held = ((package.file(number), package.modified_text(number)) for number in numbers)
        statements = premis.rights_text(summary, tree, package)
        premis_chunks = encoded(premis.premis_text(summary, held, self._history, statements))
        contents: dict[str, Iterable[bytes]] = {
            layout.SUMMARY: [summary.text()],
            layout.UNITS: self._units.lines(part, is_last=summary.part == summary.parts),
            layout.PREMIS: officially_checked(premis_chunks, premis.SCHEMA),
            layout.XISADG: description_chunks(tree, "xisadg-3.0"),
            layout.EAD: description_chunks(tree, "ead-2002"),
        }
        common = {
            layout.README: [self._readme],
            layout.REPORT: self._terms.report(),
            layout.AMENDMENTS: self._amendments(),
            **{place: [data] for place, data in self._schemas.items()},
            **{layout.ORIGIN + name: chunks for name, chunks in self._evidence()},
        }
        written = {place: bag.add(place, chunks) for place, chunks in contents.items()}
        return written | {place: bag.add_common(place, chunks) for place, chunks in common.items()}

    def _evidence(self) -> Iterator[tuple[str, Iterator[bytes]]]:
        """Yields what described the package from which the SIP was made, each file under its name."""
        for number in self._package.header:
            if name := evidence_name(self._package.path(number)):
                yield name, unwrapped(self._package.chunks(number))

    def _amendments(self) -> Iterator[bytes]:
        options = self._terms.description
        yield amendments_json(reading_of(options), options.amendments)

    def _summary(self, number: int, part: Part) -> AipSummary:
        delivery = self._package.metadata.delivery
        provenance = delivery.child("provenienz") if delivery else None
        return AipSummary(
            id=str(part.id),
            created=self._now.isoformat(),
            submission=str(self._terms.submission),
            delivery_number=delivery.text("ablieferungsnummer") if delivery else "",
            office=delivery.text("ablieferndeStelle") if delivery else "",
            creator=provenance.text("aktenbildnerName") if provenance else "",
            reference_code=part.top.source.prefix,
            scope=part.scope,
            part=number,
            parts=len(self.parts),
            unit_code=part.top.code,
            unit_title=part.top.title,
            file_count=len(part.files),
            byte_count=self.size_of(part),
            made_with=dict(self._terms.made_with),
            organisation=self._terms.organisation,
            keeps_codes=self._terms.description.numbering == "given",
        )

    def size_of(self, part: Part) -> int:
        """Returns the bytes of a part's primary data."""
        return sum(map(self._package.container.sizes.__getitem__, part.files))


def bag_info(summary: AipSummary) -> dict[str, str]:
    """Returns the lines of an AIP's bag-info.txt."""
    software = history.this_software()
    return {
        "Source-Organization": summary.office,
        "External-Identifier": f"urn:uuid:{summary.id}",
        "External-Description": f"{summary.unit_code} {summary.unit_title}",
        "Bagging-Date": summary.created[:10],
        "Bag-Group-Identifier": f"urn:uuid:{summary.submission}",
        "Bag-Count": f"{summary.part} of {summary.parts}",
        "Bag-Software-Agent": f"{software.name} {software.version}",
        "AIP-Format": f"{layout.FORMAT} {layout.FORMAT_VERSION}",
        "AIP-Entry-Point": layout.METS,
    }


def readme() -> bytes:
    """Returns the README.txt that every AIP holds."""
    return files("ingest.packages.aip").joinpath("README.txt").read_bytes()


def _linked_tree(package: Package, terms: Terms) -> Unit:
    """Returns the tree, with file locators that lead from the folder of the metadata to the files."""

    def from_metadata(place: str) -> str:
        return "../" + place.removeprefix(layout.PAYLOAD)

    places = {path: from_metadata(place) for path, place in package.unusual_places().items()}
    options = replace(terms.description, file_base=from_metadata(layout.OBJECTS), file_places=places)
    return build_tree(package.metadata, options, package.layout.size_of)


def enclosed_schemas() -> dict[str, bytes]:
    """Returns the official schemas of an AIP's metadata by their place, where installed (bentō 2.3.5)."""
    if not (folder := official_schemas()):
        return {}
    paths = (path for pattern in _ENCLOSED_SCHEMAS for path in sorted(folder.glob(pattern)))
    return {layout.SCHEMAS + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
