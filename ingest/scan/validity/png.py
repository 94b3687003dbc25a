"""PNG: every chunk has its checksum, and Pillow decodes the picture."""

import io
from pathlib import Path
from typing import BinaryIO

from PIL import Image, PngImagePlugin

from ingest.scan.validity.verdict import Damaged, Invalid, tool

TOOL = tool("Pillow")

_SIGNATURE, _END = b"\x89PNG\r\n\x1a\n", b"IEND\xaeB`\x82"
_PICTURE_CHUNKS = (b"tRNS", b"acTL", b"fcTL", b"fdAT")
"""These are optional by their names, but belong to the pixels."""

# The process's memory is bounded instead.
Image.MAX_IMAGE_PIXELS = None
PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_MEMORY = 2**28


def check(path: Path) -> None:
    """Raises Unsound unless the chunks are whole and the picture can be decoded."""
    with path.open("rb") as stream:
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise Damaged("signature", "no PNG signature")
        try:
            _decode(stream)
        except Damaged as damage:
            if not _decodes(_without_remarks(stream)):
                raise
            raise Invalid("structure", damage.detail) from None


def _decodes(stream: BinaryIO) -> bool:
    try:
        _decode(stream)
    except Damaged:
        return False
    return True


def _decode(stream: BinaryIO) -> None:
    try:
        stream.seek(0)
        PngImagePlugin.PngImageFile(stream).verify()
        stream.seek(-4, 1)  # verify() stops before the last checksum.
        is_whole = stream.read(len(_END)) == _END
        stream.seek(0)
        PngImagePlugin.PngImageFile(stream).load()
    except IndexError:
        raise Damaged("part-missing", "no chunk IDAT") from None
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        if "not identified" in str(error):
            raise Damaged("header", "IHDR names no kind of picture") from None
        is_cut = "truncated" in str(error).lower() or "incomplete" in str(error)
        raise Damaged("cut-off" if is_cut else "undecodable", error) from None
    if not is_whole:
        raise Damaged("cut-off", "it ends inside the chunk IEND")


def _without_remarks(stream: BinaryIO) -> BinaryIO:
    """Returns the file without the optional chunks, such as text and resolution, that hold no pixels."""
    size, kept = stream.seek(0, io.SEEK_END), io.BytesIO()
    stream.seek(kept.write(_SIGNATURE))
    while head := stream.read(8):
        kind, rest = head[4:], min(int.from_bytes(head[:4]) + 4, size)
        if kind.isalpha() and kind[:1].islower() and kind not in _PICTURE_CHUNKS:
            stream.seek(rest, io.SEEK_CUR)
        else:
            kept.write(head + stream.read(rest))
    return kept
