"""PNG: every chunk has its checksum, and Pillow decodes the picture."""

from pathlib import Path

from PIL import Image, PngImagePlugin

from ingest.scan.validity.verdict import Damaged, tool

TOOL = tool("Pillow")

_SIGNATURE, _END = b"\x89PNG\r\n\x1a\n", b"IEND\xaeB`\x82"

# The process's memory is bounded instead.
Image.MAX_IMAGE_PIXELS = None
PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_MEMORY = 2**28


def check(path: Path) -> None:
    with path.open("rb") as stream:
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise Damaged("signature", "no PNG signature")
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
