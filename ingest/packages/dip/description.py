"""description.json: what index.html tells a reader, for a program to read."""

import json
from collections.abc import Sequence
from typing import IO

from ingest.packages.aip import UnitRecord
from ingest.packages.aip.records import access_as_json
from ingest.packages.dip.order import ChosenUnit, Order, shown_fields

DESCRIPTION = "description.json"


class DescriptionWriter:
    """Writes the file a unit at a time."""

    def __init__(self, stream: IO[bytes], order: Order) -> None:
        self._stream, self._separator = stream, ""
        about = {"format": "accessio-dip", "format_version": 1, "archive": order.archive}
        about["created"] = order.created.isoformat(timespec="seconds")
        self._write("{" + "".join(f"{_json(name)}: {_json(value)}, " for name, value in about.items()))
        self._write('"units": [')

    def add(
        self, choice: ChosenUnit, unit: UnitRecord, parent: str | None, paths: Sequence[str], is_whole: bool
    ) -> None:
        """Adds a unit. Its dates and conditions sum up all below it, so they are null if it lacks parts."""
        files = [
            {
                "path": path,
                "size": file.size,
                "sha512": file.sha512,
                "puid": file.puid,
                "modified": file.modified or None,
                "properties": file.properties,
                "version": "copy" if file.copy_of else "attachment" if file.attached_to else "original",
            }
            for file, path in zip(unit.files, paths, strict=True)
        ]
        values = {
            "reference_code": unit.code,
            "parent": parent,
            "path": [] if parent else [step.title for step in choice.path],
            "creator": choice.creator,
            "level": unit.level,
            "title": unit.title,
            "source_reference": unit.source_reference,
            "dates": unit.dates if is_whole else None,
            "access": access_as_json(unit.access) if is_whole else None,
            "fields": shown_fields(unit),
            "files": files,
        }
        self._write(f"{self._separator}\n{_json(values)}")
        self._separator = ","

    def finish(self) -> None:
        """Ends the document."""
        self._write("\n]}\n")

    def _write(self, text: str) -> None:
        self._stream.write(text.encode(errors="replace"))


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
