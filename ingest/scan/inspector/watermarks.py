"""Draws what a reader gets in the place of a file: text on sheets, and a watermark over any page."""

import re
from collections.abc import Iterator
from contextlib import suppress
from math import hypot

from anyascii import anyascii
from PIL import Image, ImageDraw, ImageFont

_SHEET, _MARGIN = (1000, 1400), 60
_COLUMNS, _LINES, _LINE_HEIGHT, _TYPE_SIZE = 85, 53, 24, 17
_LINE = re.compile(rf".{{1,{_COLUMNS}}}(?:\s|$)|.{{{_COLUMNS}}}")
_SMALLEST = (700, 300)
"""A smaller picture gets a white frame, so that the mark can be read."""
_MARK_SIZE = 26
_FONTS = ("DejaVuSansMono.ttf", "LiberationMono-Regular.ttf", "Menlo.ttc")


class _Pen:
    """A font of the system. Without one it is Pillow's own, for which text is put into ASCII."""

    def __init__(self, size: int) -> None:
        self.font, self._has_accents = ImageFont.load_default(size), False
        for name in _FONTS:
            with suppress(OSError):
                self.font, self._has_accents = ImageFont.truetype(name, size), True
                break

    def writable(self, text: str) -> str:
        return text if self._has_accents else anyascii(text)


def typed_sheet(text: str, page: int) -> tuple[Image.Image, int]:
    """Lays a text out on sheets. Returns one of them, counted from 1, and their number."""
    lines, sheet, pen = list(_wrapped(text)), Image.new("L", _SHEET, "white"), _Pen(_TYPE_SIZE)
    for row, line in enumerate(lines[(page - 1) * _LINES : page * _LINES]):
        ImageDraw.Draw(sheet).text((_MARGIN, _MARGIN + row * _LINE_HEIGHT), pen.writable(line), 0, pen.font)
    return sheet, max(-(-len(lines) // _LINES), 1)


def _wrapped(text: str) -> Iterator[str]:
    for line in text.replace("\0", "").expandtabs(4).splitlines():
        yield from _LINE.findall(line) or [""]


def watermarked(page: Image.Image, mark: str) -> Image.Image:
    """Returns a page with a line of text repeated across all of it, and printed plainly below it."""
    width, height = map(max, page.size, _SMALLEST)
    pen, small = _Pen(_MARK_SIZE), _Pen(_TYPE_SIZE)
    footer = re.findall(rf".{{1,{(width - 20) * 5 // (_TYPE_SIZE * 3) - 2}}}", small.writable(mark))
    sheet = Image.new("RGB", (width, height + _LINE_HEIGHT * len(footer) + 12), "white")
    page = page.convert("RGBA")
    sheet.paste(page, ((width - page.width) // 2, (height - page.height) // 2), page)
    # Grey would vanish on a grey page. Each letter is dark, with a light one beside it.
    slanted = _slanted(pen.writable(mark), pen, width, height)
    sheet.paste("white", (2, 2), slanted)
    sheet.paste("#701010", (0, 0), slanted)
    for row, line in enumerate(footer):
        ImageDraw.Draw(sheet).text((10, height + 6 + row * _LINE_HEIGHT), line, "black", small.font)
    return sheet


def _slanted(mark: str, pen: _Pen, width: int, height: int) -> Image.Image:
    """Returns a faint mask of slanted lines, each of which repeats the mark."""
    side, mark = int(hypot(width, height)), f"{mark}      "
    length, mask = int(pen.font.getlength(mark)), Image.new("L", (side, side))
    for row, top in enumerate(range(0, side, 6 * _MARK_SIZE)):
        ImageDraw.Draw(mask).text(
            (-(row * length // 3 % length), top), mark * (side // length + 2), 70, pen.font
        )
    left, top = (side - width) // 2, (side - height) // 2
    return mask.rotate(30, Image.Resampling.BILINEAR).crop((left, top, left + width, top + height))
