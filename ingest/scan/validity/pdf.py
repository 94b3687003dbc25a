"""Any PDF: it is whole, and every page opens with its content and its pictures."""

from collections.abc import Iterator
from pathlib import Path

import pikepdf
from isal import isal_zlib
from pikepdf import Array, Dictionary, Name, Stream

from ingest.container.base import CHUNK_BYTES
from ingest.scan.inspector.pdf import opened_pdf
from ingest.scan.sniffing import end_of_pdf
from ingest.scan.validity.verdict import Damaged

TOOL = f"qpdf {pikepdf.__libqpdf_version__}"

_LOSSES = ("not found in file after regenerating", "unable to recover stream data")
"""qpdf mends much, and warns. These warnings mean that something is gone."""


def check(path: Path) -> None:
    """Raises Unsound unless the PDF is whole and every page opens."""
    if end_of_pdf(path) is None:
        with path.open("rb") as stream:
            if b"%PDF-" not in stream.read(2048):
                raise Damaged("signature", "no %PDF-")
        raise Damaged("cut-off", "it does not end with %%EOF")
    try:
        with opened_pdf(path) as pdf:
            _check_pages(pdf)
    except pikepdf.PdfError as error:
        raise Damaged("undecodable", error) from None


def _check_pages(pdf: pikepdf.Pdf) -> None:
    tree = pdf.Root.get("/Pages")
    stated = tree.get("/Count") if isinstance(tree, Dictionary) else None
    if not pdf.pages or (isinstance(stated, int) and len(pdf.pages) < stated):
        raise Damaged("page", f"{len(pdf.pages)} of {stated} pages found")
    seen: set[tuple[int, int]] = set()
    for number, page in enumerate(pdf.pages, 1):
        for stream in _streams(page.obj, seen):
            if _first_filter(stream) == Name.FlateDecode and (complaint := _inflate(stream.read_raw_bytes())):
                raise Damaged("page", f"page {number}, object {stream.objgen[0]}: {complaint}")
    for warning in map(str, pdf.get_warnings()):
        if any(loss in warning for loss in _LOSSES):
            raise Damaged("page", warning.rpartition(": ")[2])


def _streams(page: pikepdf.Object, seen: set[tuple[int, int]]) -> Iterator[Stream]:
    """Yields the streams that draw a page, apart from those that an earlier page had."""
    contents = page.get("/Contents")
    waiting = [*(contents if isinstance(contents, Array) else [contents]), *_pictures_and_forms(page)]
    while waiting:
        stream = waiting.pop()
        if isinstance(stream, Stream) and stream.objgen not in seen:
            seen.add(stream.objgen)
            waiting += _pictures_and_forms(stream)
            yield stream


def _pictures_and_forms(owner: pikepdf.Object) -> list[pikepdf.Object]:
    resources = owner.get("/Resources")
    objects = resources.get("/XObject") if isinstance(resources, Dictionary) else None
    return [each for _, each in objects.items()] if isinstance(objects, Dictionary) else []


def _first_filter(stream: Stream) -> object:
    filters = stream.get("/Filter")
    return filters[0] if isinstance(filters, Array) and len(filters) else filters


def _inflate(data: bytes) -> str:
    """Returns what is wrong with deflated data. Some programs leave out its end, which loses nothing."""
    inflater = isal_zlib.decompressobj()
    try:
        for start in range(0, len(data), CHUNK_BYTES):
            piece = data[start : start + CHUNK_BYTES]
            while piece and not inflater.eof:
                inflater.decompress(piece, 4 * CHUNK_BYTES)
                piece = inflater.unconsumed_tail
    except isal_zlib.error as error:  # type: ignore[misc]
        return str(error)
    return ""
