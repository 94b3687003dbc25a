"""Converts files in batches, and keeps a copy only if it is valid and has its original's text."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from shutil import rmtree
from typing import Any

from ingest.container import open_container
from ingest.errors import WrongCall
from ingest.limits import Limits
from ingest.packages.convert.libreoffice import SETTING, LibreOffice, freeze_rtf_fields, pdfa_format, program
from ingest.packages.convert.model import Failure, FilePair, Original, WorkFile
from ingest.progress import Progress, silent
from ingest.scan import ScanOptions, Traits, plan_shards, scan_shard
from ingest.scan.pdfa import PDFA_FORMATS
from ingest.scan.scratch import scratch_folder
from ingest.scan.supervisor import inspector
from ingest.sip.copies import CONVERTED_FROM, EXTRACTED_FROM, convertible_kind, extension_of

LARGEST_BYTES = 2**29
_BATCH_FILES = 200
_BATCH_BYTES = 2**28
_DEEPEST_MAIL = 5
"""Mails inside mails are opened down to this depth."""

_ZIP, _COMPOUND, _RTF = b"PK\3\4", bytes.fromhex("d0cf11e0"), b"{\\rt"
_OPENDOCUMENT = {"writer": "odt", "calc": "ods", "impress": "odp"}


def require_available() -> str:
    """Returns the path of LibreOffice. Raises WrongCall where there is none."""
    if path := program():
        return path
    raise WrongCall(f"Conversion needs LibreOffice. Install it, or name its `soffice` in {SETTING}.")


@contextmanager
def converted(originals: Sequence[Original], progress: Progress = silent) -> Iterator[list[WorkFile]]:
    """Gives the outcome for each original. The made files are deleted when the block ends."""
    if not originals:
        yield []
        return
    with scratch_folder() as folder:
        converter = _Converter(LibreOffice(require_available(), Path(folder, "profile")), Path(folder))
        outcomes: list[WorkFile] = []
        for batch in _batches(originals):
            progress("converting", len(outcomes), len(originals))
            outcomes += converter.convert(batch)
        yield outcomes


def _batches(originals: Sequence[Original]) -> Iterator[list[Original]]:
    batch: list[Original] = []
    for original in originals:
        if len(batch) == _BATCH_FILES or sum(each.size for each in batch) > _BATCH_BYTES:
            yield batch
            batch = []
        batch.append(original)
    yield batch


class _Converter:
    """Files lie under numbers here, so no name from a package reaches another program."""

    def __init__(self, office: LibreOffice, folder: Path) -> None:
        self._office, self._folder = office, folder
        self._numbers = count(1)

    def convert(self, originals: Sequence[Original]) -> list[WorkFile]:
        folder = self._new_folder()
        files = [WorkFile(each.name, self._new_path(folder, each.name), each.size) for each in originals]
        for file, original in zip(files, originals, strict=True):
            if file.size <= LARGEST_BYTES:
                with file.path.open("wb") as stream:
                    stream.writelines(original.chunks())
        self._convert(files, folder, depth=0)
        rmtree(folder)
        return files

    def _convert(self, files: list[WorkFile], folder: Path, depth: int) -> None:
        """Converts those of a folder's files that can be, and then their attachments."""
        _scan(files, folder)
        by_kind: dict[str, list[WorkFile]] = defaultdict(list)
        for file in files:
            if kind := convertible_kind(file.name):
                file.failure = _obstacle(file, kind, depth)
                by_kind[kind] += [] if file.failure else [file]
        copies, attachments, between = self._new_folder(), self._new_folder(), self._new_folder()
        for kind, alike in by_kind.items():
            if kind == "picture":
                self._pictures(alike, copies)
            elif kind == "mail":
                self._mails(alike, copies, attachments, between)
            else:
                self._documents({file: file.path for file in alike}, kind, copies, between)
        rmtree(between)
        _keep_valid_copies(files, copies)
        if extracted := [made for file in files for made in file.made if not made.is_copy]:
            self._convert(extracted, attachments, depth + 1)

    def _pictures(self, files: list[WorkFile], copies: Path) -> None:
        tasks = [FilePair(file.path, copies / f"{file.path.stem}.png", file.size) for file in files]
        for file, task, failure in zip(files, tasks, _in_child("pictures:convert_all", tasks), strict=True):
            tool = inspector().constant(f"{__package__}.pictures:tool")
            _add_copy(file, task.target, tool, "unreadable" if failure is None else failure)

    def _mails(self, files: list[WorkFile], copies: Path, attachments: Path, between: Path) -> None:
        tasks = [FilePair(file.path, between / f"{file.path.stem}.fodt", file.size) for file in files]
        documents = {}
        for file, task, unpacked in zip(files, tasks, _in_child("mails:unpack_all", tasks), strict=True):
            file.failure = unpacked.failure if unpacked else "unreadable"
            if file.failure:
                continue
            documents[file] = task.target
            for name, path in unpacked.attachments:
                moved = path.rename(self._new_path(attachments, name))
                own_name = f"{file.name}_{name}".replace("/", "_")
                file.made.append(WorkFile(own_name, moved, moved.stat().st_size, EXTRACTED_FROM, "Accessio"))
        self._documents(documents, "writer", copies, between)

    def _documents(
        self, sources: dict[WorkFile, Path], application: str, copies: Path, between: Path
    ) -> None:
        paths = list(sources.values())
        for path in paths:
            if _signature(path) == _RTF:
                freeze_rtf_fields(path)
        pdfs = self._office.convert(paths, pdfa_format(application), copies)
        # We read the text of these formats, and a spreadsheet's numbers as shown, from OpenDocument.
        opaque = [path for path in paths if not _shows_its_text(path, application)]
        exported = self._office.convert(opaque, _OPENDOCUMENT[application], between)
        readable = dict(zip(opaque, exported, strict=True))
        tasks = {}
        for (file, path), pdf in zip(sources.items(), pdfs, strict=True):
            if pdf and (text := readable.get(path, path)):
                tasks[file] = FilePair(text, pdf, file.size + pdf.stat().st_size)
            else:
                _refuse(file, "unreadable")
        for file, failure in zip(tasks, _in_child("texts:compare_all", list(tasks.values())), strict=True):
            _add_copy(
                file, tasks[file].target, self._office.version, "unreadable" if failure is None else failure
            )

    def _new_folder(self) -> Path:
        (folder := self._folder / str(next(self._numbers))).mkdir()
        return folder

    def _new_path(self, folder: Path, name: str) -> Path:
        extension = extension_of(name)
        is_plain = extension.isascii() and extension.isalnum() and len(extension) <= 8
        return folder / f"{next(self._numbers)}.{extension if is_plain else 'bin'}"


def _obstacle(file: WorkFile, kind: str, depth: int) -> Failure:
    """Returns why a file is not even tried. LibreOffice would print any bytes as text."""
    if file.size > LARGEST_BYTES or (kind == "mail" and depth >= _DEEPEST_MAIL):
        return "too-large"
    if file.traits.encryption and file.traits.encryption != "member":
        return "encrypted"
    is_damaged = file.traits.problem and file.traits.problem.is_damage
    is_other = kind in _OPENDOCUMENT and _signature(file.path) not in (_ZIP, _COMPOUND, _RTF)
    return "unreadable" if is_damaged or is_other else ""


def _shows_its_text(path: Path, application: str) -> bool:
    is_excel = application == "calc" and not path.suffix.startswith(".o")
    return not is_excel and _signature(path) not in (_COMPOUND, _RTF)


def _signature(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _add_copy(file: WorkFile, path: Path, tool: str, failure: Failure) -> None:
    if failure:
        path.unlink(missing_ok=True)
        _refuse(file, failure)
    else:
        file.made.insert(
            0, WorkFile(file.name + path.suffix, path, path.stat().st_size, CONVERTED_FROM, tool)
        )


def _refuse(file: WorkFile, failure: Failure) -> None:
    """Lets a file go alone, without a copy or attachments."""
    for made in file.made:
        made.path.unlink()
    file.failure, file.made = failure, []


def _keep_valid_copies(files: list[WorkFile], folder: Path) -> None:
    copies = {file: made for file in files for made in file.made if made.is_copy}
    _scan(list(copies.values()), folder)
    for file, copy in copies.items():
        if not _is_valid(copy.traits):
            _refuse(file, "invalid")


def _is_valid(traits: Traits) -> bool:
    is_archival = traits.format and (traits.format == PDFA_FORMATS["2b"] or traits.format.mime == "image/png")
    return bool(
        is_archival and traits.validator and not (traits.problem or traits.violations or traits.unchecked)
    )


def _scan(files: list[WorkFile], folder: Path) -> None:
    """Sets the traits of a folder's files, by the same scan that checks a package."""
    by_name = {file.path.name: file for file in files}
    options = ScanOptions(verapdf=ScanOptions.from_environment().verapdf)
    with open_container(folder, Limits()) as container:
        for shard in plan_shards(container):
            for index, traits in enumerate(scan_shard(folder, shard, options).traits, shard.first):
                if file := by_name.get(container.paths[index].rpartition("/")[2]):
                    file.traits = traits


def _in_child(function: str, tasks: list[FilePair]) -> list[Any]:
    """Returns each task's result, or None for one that crashed or hung the child."""
    return inspector().each(f"{__package__}.{function}", tasks)
