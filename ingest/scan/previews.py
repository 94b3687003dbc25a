"""Previews of files. Only a picture that we have drawn, or plain text, ever leaves here."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from ingest.scan.scratch import scratch_folder
from ingest.scan.supervisor import inspector

LARGEST_BYTES = 2**29
"""Each page of a preview unpacks the whole file."""
LARGEST_DOCUMENT_BYTES = 2**25
"""Each page of one that is shown by its text reads all of that."""

_KINDS = {
    "pdf": ("pdf",),
    "picture": ("png", "jpg", "jpeg", "tif", "tiff", "gif", "bmp", "jp2", "jpx", "webp"),
    "mail": ("eml",),
    "document": (
        *("doc", "docx", "docm", "dot", "dotx", "rtf", "odt", "xls", "xlsx", "xlsm", "ods"),
        *("ppt", "pptx", "pps", "ppsx", "odp", "msg", "mbox", "zip"),
    ),
    "text": (
        "txt",
        "csv",
        "tsv",
        "xml",
        "xsd",
        "xsl",
        "htm",
        "html",
        "svg",
        "json",
        "log",
        "md",
        "ini",
        "sql",
    ),
}
_BY_EXTENSION = {extension: kind for kind, extensions in _KINDS.items() for extension in extensions}
_BY_SUBTYPE = _BY_EXTENSION | {"rfc822": "mail", "plain": "text", "svg+xml": "text", "xhtml+xml": "text"}


class PreviewTask(NamedTuple):
    """One page of one file for the supervised child to draw."""

    path: str
    size: int
    kind: str
    page: int
    is_thumbnail: bool
    watermark: str = ""


class Preview(NamedTuple):
    """A page as a picture or as plain text, and how many pages its file has."""

    media_type: Literal["image/png", "image/jpeg", "text/plain"]
    data: bytes
    page_count: int


def preview_kind(name: str, media_type: str, size: int) -> str | None:
    """Returns how a file is shown, by its identified format or else its name. None if it cannot be."""
    subtype = media_type.partition(",")[0].partition(";")[0].partition("/")[2]
    by_name = _BY_EXTENSION.get(name.rpartition(".")[2].lower())
    kind = by_name if by_name == "mail" else _BY_SUBTYPE.get(subtype) or by_name
    return kind if size <= (LARGEST_DOCUMENT_BYTES if kind == "document" else LARGEST_BYTES) else None


def render(
    chunks: Iterable[bytes], size: int, kind: str, page: int, is_thumbnail: bool = False, watermark: str = ""
) -> Preview | None:
    """Returns one page of a file, counted from 1, or None if the file is damaged or locked.

    A thumbnail is always a small JPEG, of a text too. A page with a watermark is always a PNG.
    """
    with scratch_folder(size) as folder:
        with (path := Path(folder, "file")).open("wb") as stream:
            stream.writelines(chunks)
        task = PreviewTask(str(path), size, kind, page, is_thumbnail, watermark)
        shown: Preview | None
        (shown,) = inspector().each("ingest.scan.inspector.previews:render_all", [task], Preview, folder)
    return shown
