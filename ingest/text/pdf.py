"""Reads the text layer of a PDF, and what its comments, forms and attachments hold."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from ctypes import POINTER, c_ulong, c_ushort, c_void_p, cast, create_string_buffer
from functools import partial
from pathlib import Path

import pypdfium2
from PIL.Image import Image
from pypdfium2 import raw

from ingest.text.model import Encrypted, Member, Picture, Piece, Reading

_JOINT = re.compile(r"\d[.,:]?(?=\d)")
_WIDEST_JOINT = 0.08
"""Of a line's height. Two digits that lie further apart belong to different numbers."""
# pdfium gives a hyphen at a line's end as one of these, and drops the line break.
_LINE_END = re.compile("[\x02\ufffe]")
_DIVIDED_WORD = re.compile(r"(?<=[^\W\d])[\x02\ufffe](?=[a-zß-ÿ])|(?<=[A-Z]{2})[\x02\ufffe](?=[A-Z]{2})")
_FEW_CHARACTERS = 200
"""A scanner may print as many on a page, such as a date and a number."""
_MANY_STROKES = 200
_DOTS_PER_POINT, _MOST_DOTS = 300 / 72, 7000
_PAGES_PER_OPENING = 500
"""pdfium keeps the fonts of all pages until the document is closed."""


def read_pdf(path: Path) -> Reading:
    """Reads a PDF, a passage for each page."""
    with pypdfium2.PdfDocument(path) as document:
        return Reading([_LINE_END.sub("-\n", _page_text(page.get_textpage())) for page in document])


def pdf_pieces(path: Path) -> Iterator[Piece]:
    """Yields each page of a PDF with its comments and form fields, and then the files in it."""
    first = 0
    while True:
        with _opened(path) as document:
            for number in range(first, min(first + _PAGES_PER_OPENING, len(document))):
                with closing(document[number]) as page:
                    yield _piece(page, document, _properties(document) if number == 0 else ())
            if (first := first + _PAGES_PER_OPENING) >= len(document):
                yield from _members(document)
                return


def _opened(path: Path) -> pypdfium2.PdfDocument:
    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise Encrypted from None
        raise
    document.init_forms()
    return document


def _piece(page: pypdfium2.PdfPage, document: pypdfium2.PdfDocument, more: Iterable[str]) -> Piece:
    with closing(page.get_textpage()) as layer:
        text = _LINE_END.sub("-\n", _DIVIDED_WORD.sub("", _page_text(layer)))
    is_scan = len(text) < _FEW_CHARACTERS and _is_picture(page, has_text=bool(text.strip()))
    text = "\n".join([text, *_annotations(page, document), *more])
    return Picture(partial(_rendered, page), text) if is_scan else text


def _properties(document: pypdfium2.PdfDocument) -> Iterator[str]:
    texts = (
        _wide(partial(raw.FPDF_GetMetaText, document, key)) for key in (b"Title", b"Subject", b"Keywords")
    )
    return filter(None, texts)


def _is_picture(page: pypdfium2.PdfPage, has_text: bool) -> bool:
    """Tells whether pictures cover a sixth of a page, or are all that it has. Letters can be drawn too."""
    if not has_text and raw.FPDFPage_CountObjects(page) > _MANY_STROKES:
        return True
    boxes = [each.get_bounds() for each in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])]
    covered = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
    return bool(boxes) and (not has_text or covered > page.get_width() * page.get_height() / 6)


def _rendered(page: pypdfium2.PdfPage) -> list[Image]:
    scale = min(_DOTS_PER_POINT, _MOST_DOTS / max(page.get_size()))
    return [page.render(scale=scale, grayscale=True).to_pil()]


def _annotations(page: pypdfium2.PdfPage, document: pypdfium2.PdfDocument) -> Iterator[str]:
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        each = raw.FPDFPage_GetAnnot(page, index)
        kind, stated = raw.FPDFAnnot_GetSubtype(each), partial(raw.FPDFAnnot_GetStringValue, each)
        texts = [_wide(partial(stated, b"Contents"))]
        if kind == raw.FPDF_ANNOT_STAMP:
            texts.append(_wide(partial(stated, b"Name")).removeprefix("SB"))
        elif kind == raw.FPDF_ANNOT_WIDGET:
            form = document.formenv
            value = partial(raw.FPDFAnnot_GetFormFieldValue, form, each) if form else partial(stated, b"V")
            texts.append(_wide(value))
        raw.FPDFPage_CloseAnnot(each)
        yield from (text for text in texts if text not in ("", "Off"))


def _wide(fill: Callable[[object, int], int]) -> str:
    """Returns a text of pdfium's, which first tells its size and then fills a buffer."""
    if (size := fill(None, 0)) <= 2:
        return ""
    fill(cast(buffer := create_string_buffer(size), POINTER(c_ushort)), size)
    return buffer.raw[:-2].decode("utf-16-le", "replace")


def _members(document: pypdfium2.PdfDocument) -> Iterator[Member]:
    def chunks(attachment: pypdfium2.PdfAttachment) -> Iterator[bytes]:
        raw.FPDFAttachment_GetFile(attachment, None, 0, size := c_ulong())
        yield bytes(attachment.get_data()) if size.value else b""

    for attachment in map(document.get_attachment, range(document.count_attachments())):
        yield Member(attachment.get_name(), chunks(attachment))
    for index in range(raw.FPDF_GetXFAPacketCount(document)):  # Such a form keeps its entries as XML.
        raw.FPDF_GetXFAPacketName(document, index, name := create_string_buffer(100), 100)
        if name.value in (b"datasets", b""):
            raw.FPDF_GetXFAPacketContent(document, index, None, 0, size := c_ulong())
            data = create_string_buffer(size.value)
            raw.FPDF_GetXFAPacketContent(document, index, data, size.value, size)
            yield Member("XFA", [data.raw], "xml")


def _page_text(page: pypdfium2.PdfTextPage) -> str:
    def parted(found: re.Match[str]) -> str:
        """pdfium runs the numbers of neighbouring cells together, and a footnote's with the one before it."""
        places = found.end() - 1, found.end()
        runs = {cast(raw.FPDFText_GetTextObject(page, at), c_void_p).value for at in places}
        if len(runs) == 1:
            return found[0]
        before, after = (page.get_charbox(at, loose=True) for at in places)
        gap = abs(after[0] - before[2]) + abs(after[1] - before[1])
        return f"{found[0]} " if gap > _WIDEST_JOINT * (before[3] - before[1]) else found[0]

    count: int = page.count_chars()
    text: str = page.get_text_range(errors="surrogatepass")
    if len(text) != count:  # Its places would be off.
        text = "".join(chr(raw.FPDFText_GetUnicode(page, at)) for at in range(count))
    return _JOINT.sub(parted, text).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
