"""What a conversion adds to an AIP and withdraws from it: files, and their history."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from ingest.packages.aip import FileRecord, layout
from ingest.packages.aip.history import Action, Agent, this_software
from ingest.packages.aip.records import AipSummary
from ingest.packages.convert.model import WorkFile
from ingest.scan.digests import digest_of
from ingest.sip.copies import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.names import normalise, shorten

_LONGEST_NAME = 120


class Additions:
    """The made files as records, and by the place of the original that they go back to."""

    def __init__(
        self,
        outcomes: Sequence[tuple[FileRecord, WorkFile]],
        new: AipSummary,
        withdrawn: Mapping[str, FileRecord],
    ) -> None:
        self.withdrawn = withdrawn
        """These belong to no unit any more, so no DIP gives them."""
        self.left_out = {
            place: file for place, file in withdrawn.items() if place.startswith(layout.CONVERTED)
        }
        """These stay in the old version alone. A delivered one is part of the SIP, which is kept whole."""
        self.records: dict[WorkFile, FileRecord] = {}
        self.by_original: dict[str, list[FileRecord]] = defaultdict(list)
        self._outcomes = [outcome for _, outcome in outcomes]
        self._places = {outcome: original.place for original, outcome in outcomes}
        for original, outcome in outcomes:
            for origin, file in outcome.descendants():
                self.records[file] = self._record(file, origin, original, new)
                self.by_original[original.place].append(self.records[file])

    @property
    def copies(self) -> int:
        return sum(file.is_copy for file in self.records)

    def failures(self) -> list[tuple[str, str]]:
        """Returns the name of each file that has no copy, and why."""
        return [(file.name, file.failure) for file in self._places if file.failure]

    def actions(self, new: AipSummary, person: str) -> Iterator[Action]:
        """Yields what was done to each file, and then the making of the new version."""
        at, old = datetime.fromisoformat(new.created), new.replaces[-1]
        for place, record in self.withdrawn.items():
            detail = (
                f"{record.original_name} is withdrawn: it does not agree with the file that it was made of"
            )
            notes = [f"It is kept in the AIP {old.id}"]
            yield Action(
                "validation",
                at,
                [this_software()],
                detail,
                "fail",
                notes,
                [(*identifier_of(place), "source")],
            )
        for outcome in self._outcomes:
            for origin, file in outcome.descendants():
                yield self._making(at, origin, file)
        for file, place in self._places.items():
            if file.failure:
                detail, source = (
                    f"No new copy of {file.name}: {file.failure}",
                    (*identifier_of(place), "source"),
                )
                yield Action("migration", at, [this_software()], detail, "fail", objects=[source])
        yield Action(
            "migration",
            at,
            [Agent("person", person), this_software()],
            f"New version of the AIP {old.id}, which is kept under the code {old.code}",
            notes=[f"Copies in archival formats: {self.copies}"],
            objects=[("UUID", old.id, "source"), ("UUID", new.id, "outcome")],
        )

    def _making(self, at: datetime, origin: WorkFile, file: WorkFile) -> Action:
        objects = [
            (*identifier_of(self._places[origin]), "source"),
            ("bag path", self._places[file], "outcome"),
        ]
        if not file.is_copy:
            return Action("unpacking", at, [this_software()], f"Taken out of {origin.name}", objects=objects)
        name, _, version = file.tool.partition(" ")
        notes = [f"Valid by {file.traits.validator}", "Compared with the text or the pixels of the original"]
        detail = f"Conversion of {origin.name} to {self.records[file].format_name}"
        return Action(
            "migration", at, [Agent("software", name, version)], detail, notes=notes, objects=objects
        )

    def _record(self, file: WorkFile, origin: WorkFile, original: FileRecord, new: AipSummary) -> FileRecord:
        # A number of its own, so that no two names can collide, and then the original's folders.
        folder = "/".join(
            [
                f"{layout.CONVERTED}{len(new.replaces) + 1}.{len(self.records) + 1}",
                *layout.folders_of(original.place),
            ]
        )
        self._places[file] = f"{folder}/{shorten(normalise(file.name), _LONGEST_NAME)}"
        found, source = file.traits.format, self._places[origin]
        return FileRecord(
            place=self._places[file],
            original_name=file.name,
            size=file.size,
            sha512=digest_of(file.chunks(), "SHA-512"),
            puid=found.puid if found else "",
            format_name=f"{found.name} {found.version}".strip() if found else "",
            properties=file.properties(),
            modified=new.created,
            original_folders=original.original_folders,
            copy_of=source if file.relation == CONVERTED_FROM else "",
            attached_to=source if file.relation == EXTRACTED_FROM else "",
        )


def identifier_of(place: str) -> tuple[str, str]:
    """Returns the type and the value by which premis.xml knows a file."""
    is_delivered = place.startswith(layout.OBJECTS)
    return ("SIP path", place.removeprefix(layout.OBJECTS)) if is_delivered else ("bag path", place)
