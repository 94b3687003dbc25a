"""Decodes a TIFF piece by piece with the libtiff that comes with Pillow.

Pillow itself holds a whole page in memory, knows only some kinds of pixel, and hides libtiff's warnings,
which are the only sign of damage in fax and JPEG data.
"""

import ctypes
import os
import re
from ctypes import c_char_p, c_int, c_ssize_t, c_uint16, c_uint32, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from PIL import _imaging, features

from ingest.scan.validity.verdict import CannotJudge, Damaged

NAME = f"libtiff {features.version('libtiff')}"

_LARGEST_PIECE = 64 * 2**20
_HEIGHT, _SAMPLES, _PLANES = 257, 277, 284
_SEPARATE_PLANES = 2
_DAMAGE = re.compile("Premature|Line length mismatch|Corrupt|Discarding|Terminating")
_BEYOND_US = re.compile("not (configured|implemented|supported)|[Nn]o space|[Oo]ut of memory|allocate")
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "TIFFOpen": (c_void_p, c_char_p, c_char_p),
    "TIFFClose": (None, c_void_p),
    "TIFFReadDirectory": (c_int, c_void_p),
    "TIFFLastDirectory": (c_int, c_void_p),
    "TIFFIsTiled": (c_int, c_void_p),
    "TIFFGetFieldDefaulted": (c_int, c_void_p, c_uint32),
    "TIFFScanlineSize": (c_ssize_t, c_void_p),
    "TIFFReadScanline": (c_int, c_void_p, c_void_p, c_uint32, c_uint16),
    **{f"TIFF{piece}Size": (c_ssize_t, c_void_p) for piece in ("Strip", "Tile")},
    **{f"TIFFNumberOf{piece}s": (c_uint32, c_void_p) for piece in ("Strip", "Tile")},
    **{
        f"TIFFReadEncoded{piece}": (c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t)
        for piece in ("Strip", "Tile")
    },
}
_Handler = ctypes.CFUNCTYPE(None, c_char_p, c_char_p, c_void_p)
_complaints: list[str] = []


def decode(path: Path) -> None:
    """Decodes every page, and raises Damaged at libtiff's first complaint about the pixels."""
    library = _library()
    library.TIFFSetErrorHandler(_ON_ERROR)
    library.TIFFSetWarningHandler(_ON_WARNING)
    _complaints.clear()
    tiff = library.TIFFOpen(os.fsencode(path), b"rm")  # m: without mapping the file into memory.
    _require_directory(bool(tiff))
    try:
        _decode_page(library, tiff)
        while not library.TIFFLastDirectory(tiff):
            _require_directory(bool(library.TIFFReadDirectory(tiff)))
            _decode_page(library, tiff)
    finally:
        library.TIFFClose(tiff)


def _require_directory(was_read: bool) -> None:
    """Judges the reading of a page's directory. If libtiff can use it, complaints about tags do not count."""
    if was_read:
        _complaints.clear()
    _judge(was_read)


def _decode_page(library: Any, tiff: int) -> None:
    piece = "Tile" if library.TIFFIsTiled(tiff) else "Strip"
    size = getattr(library, f"TIFF{piece}Size")(tiff)
    if size > _LARGEST_PIECE and piece == "Strip":
        _decode_rows(library, tiff)
        return
    buffer = ctypes.create_string_buffer(size)
    for number in range(getattr(library, f"TIFFNumberOf{piece}s")(tiff)):
        _judge(getattr(library, f"TIFFReadEncoded{piece}")(tiff, number, buffer, size) >= 0)


def _decode_rows(library: Any, tiff: int) -> None:
    height, samples, planes = c_uint32(), c_uint16(), c_uint16()
    for tag, value in ((_HEIGHT, height), (_SAMPLES, samples), (_PLANES, planes)):
        library.TIFFGetFieldDefaulted(tiff, tag, ctypes.byref(value))
    buffer = ctypes.create_string_buffer(library.TIFFScanlineSize(tiff))
    for plane in range(samples.value if planes.value == _SEPARATE_PLANES else 1):
        for row in range(height.value):
            _judge(library.TIFFReadScanline(tiff, buffer, row, plane) >= 0)


def _judge(has_succeeded: bool) -> None:
    if any(map(_BEYOND_US.search, _complaints)):
        raise CannotJudge
    if _complaints or not has_succeeded:
        raise Damaged("undecodable", next(iter(_complaints), "libtiff cannot read it"))


def _text(module: bytes | None, template: bytes, values: int) -> str:
    text = ctypes.create_string_buffer(300)
    ctypes.CDLL(None).vsnprintf(text, ctypes.c_size_t(len(text)), template, c_void_p(values))
    return b": ".join([module or b"", text.value]).decode(errors="replace")


def _on_error(module: bytes | None, template: bytes, values: int) -> None:
    if len(_complaints) < 10:
        _complaints.append(_text(module, template, values))


def _on_warning(module: bytes | None, template: bytes, values: int) -> None:
    if not _complaints and _DAMAGE.search(text := _text(module, template, values)):
        _complaints.append(text)


_ON_ERROR, _ON_WARNING = _Handler(_on_error), _Handler(_on_warning)


@cache
def _library() -> Any:
    library = ctypes.CDLL(_imaging.__file__)  # It leads to the libraries that it is linked with.
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library
