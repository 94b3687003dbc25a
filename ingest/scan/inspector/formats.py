"""Format identification by Siegfried."""

import heapq
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pygfried

from ingest.container.base import CHUNK_BYTES
from ingest.container.zip.source import ZipSource
from ingest.errors import PackageError, SystemFault
from ingest.scan.model import Format, Traits
from ingest.scan.samples import WHOLE_FILE_BYTES, Sample, both_ends, write_new

if TYPE_CHECKING:
    from pygfried import File

_WORKERS = 2  # A single one leaves the core idle each time that its threads wait for one another.
_OUTLINE_ENTRIES = 2000
_OUTLINE_CONTENTS = 100
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_BINARY = re.compile(rb"[\x00-\x06\x0e-\x19]")


def pronom_version() -> str:
    details = pygfried.identify(__file__, detailed=True)["identifiers"][0]["details"]
    version = re.search(r"_(V\d+)\.xml", details)
    return version[1] if version else details


def identify(samples: Sequence[Sample]) -> Iterator[Traits]:
    paths = [_fit_for_siegfried(sample) for sample in samples]
    files = {file["filename"]: file for file in pygfried.identify_many(paths, workers=_WORKERS)["files"]}
    return (_judge(files[path]) for path in paths)


def _judge(file: "File") -> Traits:
    if not file["filesize"]:  # No sample is empty, so Siegfried could not open it.
        raise SystemFault(f"Siegfried cannot read from scratch space: {file['errors']}")
    if not file["matches"] or file["matches"][0]["id"] == "UNKNOWN":
        return Traits()
    match = file["matches"][0]
    # PRONOM knows CSV and its like by extension alone, whatever the file holds.
    is_guess = "match on extension only" in match["warning"]
    if is_guess and match["mime"].startswith("text/") and _is_binary(file["filename"]):
        return Traits()
    return _traits(match["id"], match["format"], match["version"], match["mime"], match["warning"])


@cache
def _traits(puid: str, name: str, version: str, mime: str, warning: str) -> Traits:
    return Traits(Format(puid, name, version, mime.partition(",")[0]), "extension mismatch" in warning)


def _is_binary(path: str) -> bool:
    with Path(path).open("rb") as stream:
        head = stream.read(4096)
    return not head.startswith(_UTF16_MARKS) and bool(_BINARY.search(head))


def _fit_for_siegfried(sample: Sample) -> str:
    """A large PDF or ZIP lies there whole for the sake of other checks. Siegfried gets a small stand-in."""
    if sample.size <= WHOLE_FILE_BYTES or sample.family not in ("pdf", "zip"):
        return sample.path
    whole = Path(sample.path)
    small = whole.with_name(f"small-{whole.name}")
    if sample.family == "zip":
        with suppress(PackageError):
            _write_outline(whole, small)
            return str(small)
    small.unlink(missing_ok=True)
    with whole.open("rb") as stream:
        write_new(str(small), both_ends(iter(partial(stream.read, CHUNK_BYTES), b""), sample.size))
    return str(small)


def _write_outline(whole: Path, outline: Path) -> None:
    """PRONOM tells ZIP-based formats by the names of their topmost members and how those start."""
    with ZipSource(whole) as source, zipfile.ZipFile(outline, "w") as target:
        topmost = heapq.nsmallest(_OUTLINE_ENTRIES, source.entries(), key=lambda entry: entry.name.count("/"))
        for number, entry in enumerate({entry.name: entry for entry in topmost}.values()):
            start = b""
            if number < _OUTLINE_CONTENTS:
                with suppress(PackageError):
                    start = next(source.chunks(entry), b"")[:CHUNK_BYTES]
            target.writestr(zipfile.ZipInfo(entry.name[:1000] or "-"), start)
