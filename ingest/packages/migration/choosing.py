"""Chooses the files of an AIP to convert, and decides which of the earlier copies give way."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ingest.packages.aip import FileRecord, StoredAip, layout
from ingest.packages.convert.model import Original, WorkFile
from ingest.packages.dip.names import file_name
from ingest.scan.digests import digest_of
from ingest.sip.copies import CONVERTED_WITH, convertible_kind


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
