"""Turns a page of a file into a picture or into plain text. It runs in the supervised child."""

import codecs
import email
import email.policy
import io
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pypdfium2
from anyascii import anyascii
from lxml import html
from PIL import Image, ImageDraw, ImageOps
from PIL.BmpImagePlugin import BmpImageFile
from PIL.GifImagePlugin import GifImageFile
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import TiffImageFile
from PIL.WebPImagePlugin import WebPImageFile

from ingest.scan.inspector.watermarks import typed_sheet, watermarked
from ingest.scan.previews import LARGEST_DOCUMENT_BYTES, Preview, PreviewTask
from ingest.text.model import PAGE_CHARACTERS, Unsupported
from ingest.text.pages import Pages
from ingest.text.plain import PAGE_BYTES

_LONGEST_SIDE = 1400
_THUMBNAIL = (170, 240)
_MOST_TYPED_BYTES = 2**22
_SAMPLE = (256, 256)
_NO_DATA, _NO_HEIGHT = 1e30, -9999
"""What measured pictures, such as height maps, hold where they have no value."""
# Pillow knows further formats, and hands some of them to other programs. Given these, it loads no others.
_READERS = (
    PngImageFile,
    JpegImageFile,
    TiffImageFile,
    GifImageFile,
    BmpImageFile,
    Jpeg2KImageFile,
    WebPImageFile,
)
_PICTURES = [reader.format for reader in _READERS]
_MAIL_HEADERS = ("From", "To", "Cc", "Date", "Subject")


def render_all(tasks: Sequence[PreviewTask]) -> list[Preview | None]:
    """Returns a preview for each task, or None where the file cannot be shown."""
    return list(map(_render, tasks))


def _render(task: PreviewTask) -> Preview | None:
    try:
        if task.watermark and task.kind in ("text", "mail", "document"):
            sheet, pages = typed_sheet(_whole_text(task), task.page)
            return _png(watermarked(sheet, task.watermark), pages)
        ways = {"pdf": _pdf, "picture": _picture, "text": _text, "mail": _mail_or_more, "document": _document}
        shown = ways[task.kind](task)
        if task.watermark and shown.data:
            return _png(watermarked(Image.open(io.BytesIO(shown.data)), task.watermark), shown.page_count)
        return _thumbnail(shown) if task.is_thumbnail else shown
    except Exception:  # Each library has errors of its own for a damaged file.
        return None


def _longest_side(task: PreviewTask) -> int:
    return max(_THUMBNAIL) if task.is_thumbnail else _LONGEST_SIDE


def _thumbnail(shown: Preview) -> Preview:
    if shown.media_type == "text/plain":
        sheet = Image.new("RGB", _THUMBNAIL, "white")
        # Pillow's own font has few letters beyond ASCII.
        lines = (
            anyascii(line[:60]).expandtabs()
            for line in shown.data[:8000].decode(errors="ignore").splitlines()[:22]
        )
        ImageDraw.Draw(sheet).text((8, 8), "\n".join(lines), "black", font_size=8, spacing=2)
    else:
        picture = Image.open(io.BytesIO(shown.data)).convert("RGBA")
        sheet = Image.new("RGB", picture.size, "white")
        sheet.paste(picture, mask=picture)
    sheet.save(stream := io.BytesIO(), "JPEG", quality=60)
    return Preview("image/jpeg", stream.getvalue(), shown.page_count)


def _pdf(task: PreviewTask) -> Preview:
    with pypdfium2.PdfDocument(task.path) as document:
        if task.page > len(document):
            return Preview("image/png", b"", len(document))
        page = document[task.page - 1]
        return _png(page.render(scale=_longest_side(task) / max(page.get_size())).to_pil(), len(document))


def _picture(task: PreviewTask) -> Preview:
    with Image.open(task.path, formats=_PICTURES) as image:
        pages = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
        if task.page > pages:
            return Preview("image/png", b"", pages)
        image.seek(task.page - 1)
        image.draft("RGB", (_longest_side(task),) * 2)
        shown = ImageOps.exif_transpose(image)
        if shown.mode.startswith(("I", "F")):
            shown = _in_256_tones(shown)
        shown = shown.convert("RGBA" if shown.has_transparency_data else "L" if shown.mode in "1L" else "RGB")
        shown.thumbnail((_longest_side(task),) * 2)
        return _png(shown, pages)


def _in_256_tones(image: Image.Image) -> Image.Image:
    """Scales deep samples to a byte each. Pillow only clips them, which leaves all black or all white."""
    values = image.convert("F")
    sample = array("f", values.resize(_SAMPLE, Image.Resampling.NEAREST).tobytes())
    tones = sorted(tone for tone in sample if abs(tone) < _NO_DATA and tone != _NO_HEIGHT) or [0.0]
    low, high = tones[0], tones[-1]
    if image.mode.startswith("I;16") and high >= 2**12:
        low, high = 0, 255 * 256
    elif low == high:
        low, high = min(low, 0), max(high, 1)
    scale = 255 / (high - low)
    return values.point(lambda value: value * scale - low * scale).convert("L")


def _png(image: Image.Image, pages: int) -> Preview:
    image.info.clear()
    image.save(stream := io.BytesIO(), "PNG", compress_level=1)
    return Preview("image/png", stream.getvalue(), pages)


def _text(task: PreviewTask) -> Preview:
    with Path(task.path).open("rb") as stream:
        encoding = _encoding_of(stream.read(PAGE_BYTES))
        stream.seek((task.page - 1) * PAGE_BYTES)
        text = stream.read(PAGE_BYTES).decode(encoding, "replace").removeprefix("\ufeff")
    pages = max(-(-task.size // PAGE_BYTES), 1)
    return Preview("text/plain", text.replace("\0", "").encode(), pages)


def _whole_text(task: PreviewTask) -> str:
    """Returns a mail's text, or a file's as far as it is laid out on sheets."""
    if task.kind == "mail":
        return _mail(task).data.decode()
    if task.kind == "document":
        return "\n".join(islice(_document_pages(task), _MOST_TYPED_BYTES // PAGE_CHARACTERS))
    with Path(task.path).open("rb") as stream:
        data = stream.read(_MOST_TYPED_BYTES)
    return data.decode(_encoding_of(data), "replace").removeprefix("\ufeff") + "\n[…]" * (
        task.size > len(data)
    )


def _document_pages(task: PreviewTask) -> Iterator[str]:
    """Yields the pages as the search counts them. One of a file inside begins with that file's name."""
    pages, is_empty = Pages(Path(task.path), task.size), True
    for page in pages:
        is_empty = False
        yield f"\N{PAPERCLIP} {page.member}\n\n{page.text}" if page.member else page.text
    if is_empty and pages.unread:
        raise Unsupported


def _document(task: PreviewTask) -> Preview:
    shown, count = "", 0
    for count, text in enumerate(_document_pages(task), 1):
        shown = text if count == task.page else shown
    return Preview("text/plain", re.sub(r"\n\s*\n", "\n\n", shown).strip("\n").encode(), max(count, 1))


def _mail_or_more(task: PreviewTask) -> Preview:
    """Shows a mail on its first page, and the text of its attachments on further ones."""
    with suppress(Unsupported):
        if task.size <= LARGEST_DOCUMENT_BYTES and not task.is_thumbnail:
            whole = _document(task)
            return whole if task.page > 1 else _mail(task)._replace(page_count=whole.page_count)
    return _mail(task)


def _encoding_of(head: bytes) -> str:
    if wide := {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(head[:2]):
        return wide
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _mail(task: PreviewTask) -> Preview:
    with Path(task.path).open("rb") as stream:
        message = email.message_from_binary_file(stream, policy=email.policy.default)
    lines = [f"{name}: {message[name]}" for name in _MAIL_HEADERS if message[name]]
    lines += [f"\N{PAPERCLIP} {part.get_filename('?')}" for part in message.iter_attachments()]
    if body := message.get_body(("plain", "html")):
        text = body.get_content()
        lines += ["", text_of_html(text) if body.get_content_subtype() == "html" else text]
    return Preview("text/plain", "\n".join(lines)[: 10 * PAGE_BYTES].encode(errors="replace"), 1)


def text_of_html(markup: str) -> str:
    """Returns a page's words, with a line for each block."""
    if not markup.strip():
        return ""
    page = html.fromstring(markup.encode(errors="replace"), parser=html.HTMLParser(encoding="utf-8"))
    for hidden in list(page.iter("script", "style", "head")):
        hidden.clear(keep_tail=True)
    for block in page.iter("p", "br", "div", "tr", "li", "h1", "h2", "h3"):
        block.tail = f"\n{block.tail or ''}"
    for cell in page.iter("td", "th"):
        cell.tail = f" {cell.tail or ''}"
    return "".join(map(str, page.itertext()))
