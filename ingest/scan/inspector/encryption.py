"""Finds files that are encrypted (A_2.6-1) or protected by a password (A_2.6-2)."""

import errno
import re
from pathlib import Path

import msoffcrypto
import olefile

from ingest.container.zip.directory import ENCRYPTED, ZipEntry
from ingest.container.zip.source import ZipSource
from ingest.scan.inspector.pdf import examine_pdf
from ingest.scan.model import Examination
from ingest.scan.samples import Sample

_ODF_MARK = re.compile(rb"<([\w.-]{1,50}:)?encryption-data[\s>]")


def examine(sample: Sample) -> Examination | None:
    """None if the file is too damaged to tell."""
    examiners = {"pdf": examine_pdf, "ole": _examine_ole, "zip": _examine_zip}
    try:
        return examiners[sample.family](Path(sample.path)) if sample.family else Examination()
    except OSError as error:
        # olefile raises OSError without a number for bad data, and a bad offset makes a seek invalid.
        if error.errno not in (None, errno.EINVAL):
            raise
    except Exception:  # These libraries raise whatever a damaged file runs them into.
        pass
    return None


def _examine_ole(path: Path) -> Examination:
    with path.open("rb") as stream:
        # msoffcrypto knows only some of the ways in which newer Office files are wrapped like this.
        storage = olefile.OleFileIO(stream)
        if storage.exists("EncryptedPackage") or storage.exists("\tDRMContent"):
            return Examination("office")
        if not any(map(storage.exists, ["WordDocument", "Workbook", "PowerPoint Document"])):
            return Examination()
        return Examination("office" if msoffcrypto.OfficeFile(stream).is_encrypted() else None)


def _examine_zip(path: Path) -> Examination:
    with path.open("rb") as stream:
        if stream.read(7)[6] & ENCRYPTED:  # Shows even where the directory is encrypted or lost.
            return Examination("zip")
    with ZipSource(path) as source:
        manifest = None
        for entry in source.entries():
            if entry.flags & ENCRYPTED:
                return Examination("zip")
            if entry.name == "META-INF/manifest.xml":
                manifest = entry
        return Examination("opendocument" if manifest and _declares_encryption(source, manifest) else None)


def _declares_encryption(source: ZipSource, manifest: ZipEntry) -> bool:
    text = b""
    for chunk in source.chunks(manifest):
        text = text[-100:] + chunk
        if _ODF_MARK.search(text):
            return True
    return False
