"""Small pictures of files' first pages, for index.html (bentō 5.15 d)."""

from base64 import b64encode

from ingest.packages.aip import FileRecord, StoredAip, UnitRecord
from ingest.scan.previews import preview_kind, render

MOST_PICTURES = 2000
"""They lie in the page itself, which a browser must still open."""
_LARGEST_BYTES = 2**27


class Thumbnails:
    """Draws the pictures of one DIP, until it has enough."""

    def __init__(self, is_wanted: bool) -> None:
        self._left = MOST_PICTURES if is_wanted else 0

    def of(self, unit: UnitRecord, aip: StoredAip) -> list[str]:
        """Returns each file's picture as a data address, or nothing. An original has its copy's."""
        own = {file.place: self._draw(file, aip) for file in unit.files}
        of_copies = {file.copy_of: own[file.place] for file in unit.files}
        return [own[file.place] or of_copies.get(file.place, "") for file in unit.files]

    def _draw(self, file: FileRecord, aip: StoredAip) -> str:
        kind = preview_kind(file.place, "", file.size)
        if not (self._left and kind and 0 < file.size <= _LARGEST_BYTES):
            return ""
        self._left -= 1
        shown = render(aip.chunks(file), file.size, kind, page=1, is_thumbnail=True)
        return (
            f"data:{shown.media_type};base64,{b64encode(shown.data).decode()}" if shown and shown.data else ""
        )
