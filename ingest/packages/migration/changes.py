"""What a conversion changes in an AIP: the files to convert, the earlier copies that give way, and the
files and the history that it adds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial

from ingest.packages.aip import FileRecord, StoredAip, layout
from ingest.packages.aip.history import Action, Agent, this_software
from ingest.packages.aip.records import AipSummary
from ingest.packages.convert.model import Original, WorkFile
from ingest.packages.dip.places import file_name
from ingest.sip.checksums import digest_of
from ingest.sip.conversions import CONVERTED_FROM, CONVERTED_WITH, EXTRACTED_FROM, convertible_kind
from ingest.sip.names import normalise, shorten

_LONGEST_NAME = 120


class Choice:
    """The files that have no copy yet and, if they are to be judged again, those that have one."""

    def __init__(self, aip: StoredAip, wants: Callable[[FileRecord], bool], judge_again: bool) -> None:
        self._aip = aip
        files = {file.place: file for unit in aip.units() for file in unit.files}
        self._made: dict[str, list[FileRecord]] = defaultdict(list)
        for file in files.values():
            if origin := file.copy_of or file.attached_to:
                self._made[origin].append(file)
        self._files = [
            file
            for file in files.values()
            if wants(file) and not (file.copy_of or file.place.startswith(layout.RENAMED))
            if self._is_due(file, judge_again)
        ]
        self.withdrawn: dict[str, FileRecord] = {}
        """The earlier copies that are wrong, and what was wrongly taken out of a mail, by their places."""

    def originals(self) -> list[Original]:
        """Returns the chosen files as the converter takes them, each with its earlier copy if it has one."""

        def original(file: FileRecord) -> Original:
            earlier = partial(self._aip.chunks, copy) if (copy := self._copy_of(file)) else None
            return Original(file_name(file), file.size, partial(self._aip.chunks, file), earlier)

        return list(map(original, self._files))

    def settle(self, outcomes: Sequence[WorkFile]) -> list[tuple[FileRecord, WorkFile]]:
        """Returns each file with what is new of its outcome, and notes what is withdrawn."""
        pairs = list(zip(self._files, outcomes, strict=True))
        for file, outcome in pairs:
            if (copy := self._copy_of(file)) and outcome.earlier_copy != "wrong":
                outcome.made, outcome.failure = [], "" if outcome.earlier_copy else "not-judged"
            else:
                for old in filter(None, (copy, *self._unconfirmed_members(file, outcome))):
                    self.withdrawn |= {each.place: each for each in self._with_made_files(old)}
        return [pair for pair in pairs if pair[0].place not in self.withdrawn]

    def _is_due(self, file: FileRecord, judge_again: bool) -> bool:
        if copy := self._copy_of(file):
            # A picture's copy has always been compared with the original's own pixels.
            tools = (each[-1] for each in copy.properties if each[0] == CONVERTED_WITH)
            return judge_again and any("Office" in tool for tool in tools)
        return file.place not in self._made or convertible_kind(file.place) == "mail"

    def _copy_of(self, file: FileRecord) -> FileRecord | None:
        return next((each for each in self._made.get(file.place, ()) if each.copy_of), None)

    def _unconfirmed_members(self, file: FileRecord, outcome: WorkFile) -> list[FileRecord]:
        """Returns the earlier attachments that the mail does not hold. The others are not added again."""
        earlier = [each for each in self._made.get(file.place, ()) if each.attached_to]
        if outcome.failure or not earlier:
            return [each for each in earlier if not each.size]
        for member in [each for each in outcome.made if not each.is_copy]:
            digest = digest_of(member.chunks(), "SHA-512")
            if same := next((each for each in earlier if each.sha512 == digest), None):
                earlier.remove(same)
                outcome.made.remove(member)
        return earlier

    def _with_made_files(self, file: FileRecord) -> Iterator[FileRecord]:
        yield file
        for made in self._made.get(file.place, ()):
            yield from self._with_made_files(made)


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
        """How many of the made files are copies, and not attachments."""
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
