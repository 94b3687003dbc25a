"""Small files that Siegfried sees in the place of one that is too large for it, or that misleads it."""

import heapq
import mmap
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ingest.container.base import CHUNK_BYTES
from ingest.container.zip.directory import ZipEntry
from ingest.container.zip.source import ZipSource
from ingest.errors import PackageError
from ingest.scan.samples import WHOLE_FILE_BYTES, Sample, write_new
from ingest.scan.sniffing import UTF16_MARKS, end_of_pdf

_OUTLINE_ENTRIES = 2000
_OUTLINE_CONTENTS = 200
_START_BYTES = 2**20
_JPEG_START, _JPEG_END, _JPEG_SCAN = b"\xff\xd8\xff", b"\xff\xd9", b"\xff\xda"


def fit_for_siegfried(sample: Sample) -> str:
    """Returns the path of the sample, or of a stand-in where it is large and lies there whole."""
    if sample.size <= WHOLE_FILE_BYTES or not sample.is_whole:
        return sample.path
    whole, small = Path(sample.path), _beside(sample, "small")
    if sample.family == "zip":
        with suppress(PackageError):
            _write_outline(whole, small)
            return str(small)
        small.unlink(missing_ok=True)
    with whole.open("rb") as stream:
        start = stream.read(WHOLE_FILE_BYTES // 2)
        stream.seek(sample.size - len(start))
        write_new(str(small), [start, stream.read()])
    return str(small)


def second_look(sample: Sample) -> str | None:
    """Returns a stand-in for a sound file that PRONOM misses: a padded PDF or JPEG, or XML in UTF-16."""
    with Path(sample.path).open("rb") as stream:
        start = stream.read(_START_BYTES)
    if sample.family == "pdf" and (end := end_of_pdf(Path(sample.path))):
        data = start[start.find(b"%PDF-") : end] + b"\n%%EOF\n"
    elif start.startswith(_JPEG_START) and (end := _end_of_jpeg(Path(sample.path))):
        data = start[:end] + _JPEG_END
    elif start.startswith((*UTF16_MARKS, b"<\0?\0", b"\0<\0?")):
        order = "be" if start[0] in b"\xfe\0" else "le"
        data = start.decode(f"utf-16-{order}", "replace").removeprefix("\ufeff").encode()
        if not data.startswith(b"<?xml"):
            return None
    else:
        return None
    path = _beside(sample, "plain")
    write_new(str(path), [data])
    return str(path)


def _beside(sample: Sample, prefix: str) -> Path:
    """Returns a free path with the same extension. A try that crashed may have left a file there."""
    path = Path(sample.path).with_name(f"{prefix}-{Path(sample.path).name}")
    path.unlink(missing_ok=True)
    return path


def _end_of_jpeg(path: Path) -> int | None:
    """Returns where the picture ends. Its segments are skipped, since a thumbnail has an end of its own."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = 2
        while data[at : at + 1] == b"\xff" and data[at : at + 2] not in (_JPEG_SCAN, _JPEG_END):
            at += 2 + int.from_bytes(data[at + 2 : at + 4])
        end = data.find(_JPEG_END, at)
    return end if end > 0 else None


def _write_outline(whole: Path, outline: Path) -> None:
    """Writes a ZIP with the entries that tell a format: PRONOM goes by their names and how they start."""
    with ZipSource(whole) as source, zipfile.ZipFile(outline, "w") as target:
        telling = heapq.nsmallest(_OUTLINE_ENTRIES, _ranked(source.entries()), key=lambda pair: pair[0])
        entries = sorted({entry.name: entry for _, entry in telling}.values(), key=_reading_order)
        for number, entry in enumerate(entries):
            start = b""
            if number < _OUTLINE_CONTENTS:
                with suppress(PackageError):
                    start = next(source.chunks(entry), b"")[:CHUNK_BYTES]
            target.writestr(zipfile.ZipInfo(entry.name[:1000] or "-"), start)


def _ranked(entries: Iterable[ZipEntry]) -> Iterator[tuple[tuple[int, int], ZipEntry]]:
    """Ranks the entries so that a crowded folder cannot push out the few of a small one."""
    seen: Counter[str] = Counter()
    for entry in entries:
        depth = entry.name.rstrip("/").count("/")
        folder = entry.name.partition("/")[0] if depth else ""
        seen[folder] += 1
        yield (seen[folder] if depth else 0, depth), entry


def _reading_order(entry: ZipEntry) -> tuple[bool, int]:
    """Puts first the shallow XML files and those without an extension, whose content PRONOM reads."""
    name = entry.name.rpartition("/")[2]
    is_read = bool(name) and (name.endswith((".xml", ".rels")) or "." not in name)
    return not is_read, entry.name.count("/")
