"""Converts files in batches, and keeps a copy only if it is valid and says what its original says."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from secrets import token_hex
from shutil import rmtree
from typing import Any, NamedTuple

from ingest.container import open_container
from ingest.container.folder import read_unchanged
from ingest.errors import WrongCall
from ingest.limits import Limits
from ingest.packages.convert.libreoffice import SETTING, LibreOffice, program
from ingest.packages.convert.model import Failure, Original, Prepared, Task, WorkFile
from ingest.progress import Progress, silent
from ingest.sandbox import CONVERT_WITHOUT_SANDBOX, conversion_is_allowed, why_missing
from ingest.scan import ScanOptions, Traits, plan_shards, scan_shard
from ingest.scan.pdfa import PDFA_FORMATS
from ingest.scan.scratch import scratch_folder
from ingest.scan.supervisor import inspector
from ingest.sip.checksums import digest_of
from ingest.sip.conversions import CONVERTED_FROM, CONVERTIBLE, EXTRACTED_FROM, extension_of
from ingest.text.signatures import HEAD_BYTES, kind_by_head

LARGEST_BYTES = 2**29
DEEPEST, MOST_MEMBERS, MOST_MEMBER_BYTES = 5, 10_000, 2**31
"""The bounds of all that is taken out of one original, with the mails and ZIP files inside it."""

_BATCH_FILES = 200
_BATCH_BYTES = 2**28
_EXPANSION = 50
"""The child is given time by size, and the XML in a workbook can be this many times as large as the file."""
_PLAIN_ZIP = "x-fmt/263"
_EXPORTED_AS = {"xlsx": "ods", "xls": "ods", "ppt": "odp"}
"""These are printed by way of OpenDocument, where their headers and columns can be changed."""


def require_available() -> str:
    """Returns the path of LibreOffice. Raises WrongCall where there is none, or no sandbox for it."""
    if not (path := program()):
        raise WrongCall(f"Conversion needs LibreOffice. Install it, or name its `soffice` in {SETTING}.")
    if not conversion_is_allowed():
        raise WrongCall(
            f"Conversion is off, since this machine has no sandbox for it ({why_missing()}). "
            f"{CONVERT_WITHOUT_SANDBOX}=true allows it, but a document can then read this machine's files."
        )
    return path


@contextmanager
def converted(originals: Sequence[Original], progress: Progress = silent) -> Iterator[list[WorkFile]]:
    """Gives the outcome for each original. The made files are deleted when the block ends.

    A file that is of no convertible kind has neither made files nor a failure.
    """
    if not originals:
        yield []
        return
    with scratch_folder() as folder:
        converter = _Converter(LibreOffice(require_available(), Path(folder, "office")), Path(folder))
        outcomes: list[WorkFile] = []
        while len(outcomes) < len(originals):
            progress("converting", len(outcomes), len(originals))
            outcomes += converter.convert_batch(originals[at] for at in range(len(outcomes), len(originals)))
        yield outcomes


@dataclass(slots=True)
class _Room:
    """How much may still be taken out of one original."""

    files: int
    size: int


@dataclass(slots=True, eq=False)
class _Job:
    """A file on its way to a copy."""

    file: WorkFile
    own_name: str
    room: _Room
    kind: str = ""
    document: Path | None = None
    """The next stage of its copy."""
    failure: Failure = ""

    def task(self, source: Path, target: Path) -> Task:
        size = sum(each.stat().st_size for each in (source, target) if each.exists())
        size = max(size, min(size * _EXPANSION, _BATCH_BYTES))
        return Task(source, target, size, self.own_name, self.kind, self.room.files, self.room.size)


class _Copy(NamedTuple):
    """What has come of some bytes, for each file that has them."""

    failure: Failure
    file: WorkFile | None = None


class _Converter:
    """Files have random names here: no package's name reaches a program, and no link can guess another."""

    def __init__(self, office: LibreOffice, folder: Path) -> None:
        self._office, self._folder = office, folder
        self._copies: dict[tuple[str, ...], _Copy] = {}

    def convert_batch(self, originals: Iterable[Original]) -> list[WorkFile]:
        """Converts the next originals, as many as make a batch."""
        folder, files, jobs = self._new_folder(), [], list[_Job]()
        earlier: dict[_Job, Callable[[], Iterable[bytes]]] = {}
        for original in originals:
            files.append(file := WorkFile(original.name, _new_path(folder, original.name), original.size))
            if _receive(original, file):
                jobs.append(job := _Job(file, file.name, _Room(MOST_MEMBERS, MOST_MEMBER_BYTES)))
                earlier |= {job: original.earlier_copy} if original.earlier_copy else {}
                if len(jobs) == _BATCH_FILES or sum(each.file.size for each in jobs) > _BATCH_BYTES:
                    break
        self._convert(jobs, folder, depth=0)
        for job, chunks in earlier.items():
            self._judge_earlier_copy(job, chunks(), folder)
        rmtree(folder)
        return files

    def _convert(self, jobs: list[_Job], folder: Path, depth: int) -> None:
        """Converts those of a folder's files that can be, and then the files that were in them."""
        _scan([job.file for job in jobs], folder)
        members, inner = self._new_folder(), list[_Job]()
        worth_trying = [job for job in jobs if depth == 0 or _is_worth_trying(job.file, _head(job.file))]
        for start in range(0, len(worth_trying), _BATCH_FILES):
            work, keys = self._new_folder(), {}
            for job in worth_trying[start : start + _BATCH_FILES]:
                prepared, taken_out = self._prepare(job, work, members, depth)
                inner += taken_out
                if prepared.written and not job.file.failure:
                    name = job.own_name if prepared.shows_name else ""
                    keys[job] = digest_of(job.file.chunks(), "SHA-512"), job.kind, name
            self._make_copies({key: job for job, key in keys.items() if key not in self._copies}, work)
            for job, key in keys.items():
                _give_copy(job.file, self._copies[key])
            rmtree(work)
        if inner := [job for job in inner if job.file.path.exists()]:
            self._convert(inner, members, depth + 1)

    def _prepare(self, job: _Job, work: Path, members: Path, depth: int) -> tuple[Prepared, list[_Job]]:
        file, target = job.file, work / token_hex(8)
        is_promised = extension_of(job.own_name) in CONVERTIBLE
        if file.size > LARGEST_BYTES or (file.traits.encryption or "member") != "member":
            file.failure = "too-large" if file.size > LARGEST_BYTES else "encrypted"
            return Prepared(), []
        job.kind = "zip" if file.traits.format and file.traits.format.puid == _PLAIN_ZIP else ""
        task = job.task(file.path, target)._replace(most_files=job.room.files if depth < DEEPEST else 0)
        prepared: Prepared = self._in_child("preparing:prepare_all", [task], Prepared)[0] or Prepared(
            "unreadable"
        )
        job.kind, job.document = prepared.kind, target.with_name(f"{target.name}.{prepared.written}")
        is_damaged = file.traits.problem and file.traits.problem.is_damage
        if prepared.kind or is_promised:
            is_other = not prepared.kind and file.traits.format and not is_damaged
            unfit: Failure = "unsupported" if is_other else "unreadable" if is_damaged or not job.kind else ""
            file.failure = prepared.failure or unfit
        inner = []
        for number, name in enumerate(() if file.failure else prepared.members):
            path = target.with_suffix(f".{number}").rename(_new_path(members, name))
            full_name = f"{file.name}_{name}".replace("/", "_")
            file.made.append(WorkFile(full_name, path, path.stat().st_size, EXTRACTED_FROM, "Accessio"))
            inner.append(_Job(file.made[-1], name.rpartition("/")[2], job.room))
            job.room.files -= 1
            job.room.size -= file.made[-1].size
        for left_over in work.glob(f"{target.name}.[0-9]*") if file.failure else ():
            left_over.unlink()
        return prepared, inner

    def _make_copies(self, jobs: dict[tuple[str, ...], _Job], work: Path) -> None:
        documents = [job for job in jobs.values() if job.kind not in ("gif", "bmp")]
        for format in dict.fromkeys(_EXPORTED_AS.values()):
            exported = self._through_office(
                [job for job in documents if _EXPORTED_AS.get(job.kind) == format], format
            )
            tasks = {job: job.task(path, work / f"{token_hex(8)}.{format}") for job, path in exported.items()}
            self._advance("preparing:finish_all", tasks)
        printed = self._through_office([job for job in documents if not job.failure], "pdf")
        self._advance(
            "comparing:compare_all", {job: job.task(job.file.path, pdf) for job, pdf in printed.items()}
        )
        folder, made = self._new_folder(), {}
        for key, job in jobs.items():
            self._copies[key] = _Copy(job.failure or "invalid")
            if job.document and not job.failure:
                is_picture = job.document.suffix == ".png"
                tool = (
                    inspector().constant(f"{__package__}.preparing:picture_tool")
                    if is_picture
                    else self._office.version
                )
                path = job.document.rename(folder / job.document.name)
                made[key] = WorkFile("", path, path.stat().st_size, CONVERTED_FROM, tool)
        _scan(list(made.values()), folder)
        self._copies |= {key: _Copy("", file) for key, file in made.items() if _is_valid(file.traits)}

    def _through_office(self, jobs: list[_Job], format: str) -> dict[_Job, Path]:
        """Returns what LibreOffice has made of each job's document, which lies beside that."""
        sources = {job: job.document for job in jobs if job.document}
        made = dict(zip(sources, self._office.convert(list(sources.values()), format), strict=True))
        for job, path in made.items():
            job.failure = "" if path else "unreadable"
        return {job: path for job, path in made.items() if path}

    def _advance(self, function: str, tasks: dict[_Job, Task]) -> None:
        """Runs a step in the child. Each job's document is its task's target from then on."""
        failures = self._in_child(function, list(tasks.values()), Failure)
        for (job, task), failure in zip(tasks.items(), failures, strict=True):
            job.document, job.failure = task.target, "unreadable" if failure is None else failure

    def _judge_earlier_copy(self, job: _Job, chunks: Iterable[bytes], folder: Path) -> None:
        """Notes whether an earlier copy says what the original says, and what the new copy says."""
        with (earlier := folder / f"{token_hex(8)}.pdf").open("wb") as stream:
            stream.writelines(chunks)
        (fault,) = self._in_child("comparing:compare_all", [job.task(job.file.path, earlier)], Failure)
        if new := next((made for made in job.file.made if made.is_copy), None):
            (is_alike,) = self._in_child("comparing:are_alike_all", [job.task(new.path, earlier)], bool)
            job.file.earlier_copy = "sound" if is_alike and fault == "" else "wrong"
        elif fault in ("", "incomplete", "differs", "hidden", "no-font"):
            job.file.earlier_copy = "wrong" if fault else "sound"

    def _in_child(self, function: str, tasks: list[Task], answer: Any) -> list[Any]:
        """Returns each task's result, or None for one that crashed or hung the child."""
        return inspector().each(f"{__package__}.{function}", tasks, answer, self._folder)

    def _new_folder(self) -> Path:
        (folder := self._folder / token_hex(8)).mkdir()
        return folder


def _new_path(folder: Path, name: str) -> Path:
    extension = extension_of(name)
    is_plain = extension.isascii() and extension.isalnum() and len(extension) <= 8
    return folder / f"{token_hex(8)}.{extension if is_plain else 'bin'}"


def _receive(original: Original, file: WorkFile) -> bool:
    """Writes an original to its place if it is worth trying, and tells whether it has."""
    chunks, head = iter(original.chunks()), b""
    while len(head) < HEAD_BYTES and (chunk := next(chunks, None)) is not None:
        head += chunk
    if not _is_worth_trying(file, head[:HEAD_BYTES]):
        return False
    if file.size > LARGEST_BYTES:
        file.failure = "too-large" if extension_of(file.name) in CONVERTIBLE else ""
        return False
    with file.path.open("wb") as stream:
        stream.writelines(chain([head], chunks))
    return True


def _head(file: WorkFile) -> bytes:
    return next(read_unchanged(file.path, file.size), b"")[:HEAD_BYTES]


def _is_worth_trying(file: WorkFile, head: bytes) -> bool:
    return extension_of(file.name) in CONVERTIBLE or kind_by_head(head) not in ("", "pdf", "html")


def _give_copy(file: WorkFile, copy: _Copy) -> None:
    """Adds a file's copy, or else notes its failure.

    A mail without a copy loses its extracted attachments, so that a later try does not add them twice.
    """
    if made := copy.file:
        name = file.name + made.path.suffix
        file.made.insert(0, WorkFile(name, made.path, made.size, made.relation, made.tool, made.traits))
        return
    for member in file.made:
        member.path.unlink()
    file.failure, file.made = copy.failure, []


def _is_valid(traits: Traits) -> bool:
    is_archival = traits.format and (traits.format == PDFA_FORMATS["2b"] or traits.format.mime == "image/png")
    return bool(
        is_archival and traits.validator and not (traits.problem or traits.violations or traits.unchecked)
    )


def _scan(files: list[WorkFile], folder: Path) -> None:
    """Sets the traits of a folder's files, by the same scan that checks a package."""
    if not files:
        return
    by_name = {file.path.name: file for file in files}
    options = ScanOptions(verapdf=ScanOptions.from_environment().verapdf)
    with open_container(folder, Limits()) as container:
        for shard in plan_shards(container):
            for index, traits in enumerate(scan_shard(folder, shard, options).traits, shard.first):
                if file := by_name.get(container.paths[index].rpartition("/")[2]):
                    file.traits = traits
