"""ZIP: its directory can be read, and every member has its size and checksum."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ingest.container.zip.source import ZipSource
from ingest.errors import PackageError
from ingest.scan.validity.verdict import CannotJudge, Damaged, tool

TOOL = tool()


def check(path: Path) -> None:
    """Raises Damaged unless every member of the ZIP can be unpacked."""
    with opened_zip(path) as source:
        for entry in source.entries():
            deque(source.chunks(entry), maxlen=0)


@contextmanager
def opened_zip(path: Path) -> Iterator[ZipSource]:
    """Opens a ZIP, and turns whatever is wrong with it or a member into a verdict."""
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise Damaged("signature", "no ZIP header")
    try:
        with ZipSource(path) as source:
            yield source
    except PackageError as error:
        reason, member = error.finding.params.get("reason"), error.finding.params.get("entry")
        if reason == "method":
            raise CannotJudge from None
        if member:
            raise Damaged("checksum" if reason == "crc" else "undecodable", member) from None
        raise Damaged("cut-off" if reason == "truncated" else "structure", "the ZIP's directory") from None
