"""The compound files of Office 97 to 2003 and Outlook: every stream is there in its whole length."""

from pathlib import Path

import olefile

from ingest.scan.validity.verdict import Damaged, tool

TOOL = tool("olefile")


def check(path: Path) -> None:
    """Raises Damaged unless the file has streams, and each is whole."""
    with path.open("rb") as stream:
        try:
            storage = olefile.OleFileIO(stream)
            names = storage.listdir()
            short = [name for name in names if len(storage.openstream(name).read()) < storage.get_size(name)]
        except (OSError, ValueError, IndexError) as error:
            raise Damaged("undecodable", error) from None
    if short:
        raise Damaged("cut-off", f"the stream {'/'.join(short[0])!r}")
    if not names:
        raise Damaged("part-missing", "it has no stream")
