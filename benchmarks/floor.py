"""The least that a check with format identification must do: inflate, hash and run Siegfried.

Two processes share the files in batches, with the product's libraries, scratch space and settings. Nothing
is parsed, compared or reported. With --verapdf, each also hands every PDF/A to a warm veraPDF, started as the
product starts it but for the sandbox. Run: python -m benchmarks.floor PACKAGE.zip [--verapdf]
"""

import hashlib
import os
import struct
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from isal import isal_zlib

_BATCH_FILES = 1000
_BATCH_BYTES = 32 * 2**20
_SCRATCH = "/dev/shm" if Path("/dev/shm").is_dir() and not os.environ.get("TMPDIR") else None

Member = tuple[int, int, str]
"""The position of its header, its compressed size and its extension."""


def batches(package: str) -> Iterator[list[Member]]:
    batch: list[Member] = []
    size = 0
    with ZipFile(package) as archive:
        for entry in archive.infolist():
            if len(batch) == _BATCH_FILES or (batch and size + entry.file_size > _BATCH_BYTES):
                yield batch
                batch, size = [], 0
            if not entry.is_dir():
                batch.append((entry.header_offset, entry.compress_size, entry.filename.rpartition(".")[2]))
                size += entry.file_size
    yield batch


def identified(package: str, batch: list[Member]) -> int:
    import pygfried  # Its Go runtime does not survive a fork.

    with Path(package).open("rb") as stream, tempfile.TemporaryDirectory(dir=_SCRATCH) as scratch:
        paths = [f"{scratch}/{position}.{extension}" for position, _, extension in batch]
        for (position, size, _), path in zip(batch, paths, strict=True):
            stream.seek(position)
            is_deflated, *skipped = struct.unpack("<8xH16xHH", stream.read(30))
            stream.seek(sum(skipped), os.SEEK_CUR)
            data = isal_zlib.decompress(stream.read(size), -15) if is_deflated else stream.read(size)
            hashlib.md5(data, usedforsecurity=False).digest()
            with open(path, "wb", buffering=0) as file:  # noqa: PTH123
                file.write(_without_padding(data) if path.endswith(".pdf") else data)
        files = pygfried.identify_many(paths, workers=2)["files"]
        if "--verapdf" in sys.argv:
            _validate({file["filename"]: file["matches"][0] for file in files})
        return sum(file["matches"][0]["id"] != "UNKNOWN" for file in files)


def _without_padding(pdf: bytes) -> bytes:
    """Siegfried does not know a padded PDF, so the floor would spare itself the largest ones."""
    end = pdf.rfind(b"%%EOF") + len(b"%%EOF")
    return pdf[:end] if len(pdf) - end > len(b"\r\n") else pdf


def _validate(matches: dict[str, dict[str, str]]) -> None:
    for path, match in matches.items():
        if "PDF/A" in match["format"]:
            # The type of the answer leaves out None, so a file without a verdict ends the benchmark.
            _verapdf().call("ingest.scan.validity.pdfa:violations", path, match["version"], answer=list[str])


@cache
def _verapdf() -> Any:
    """Returns a process with veraPDF, in no sandbox. Java and Go cannot share one."""
    from ingest.programs import JAVA, VERAPDF
    from ingest.scan.child import Child

    child = Child()
    child.call("ingest.scan.validity.pdfa:start", JAVA.provide(), VERAPDF.provide())
    return child


if __name__ == "__main__":
    with get_context("fork").Pool(2) as pool:
        print(sum(pool.imap_unordered(partial(identified, sys.argv[1]), batches(sys.argv[1]))))
