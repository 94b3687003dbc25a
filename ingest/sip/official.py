"""The published schemas, if the archive has installed them, and the validation of output against them."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from lxml import etree

from ingest.errors import SystemFault

if TYPE_CHECKING:
    _Target = etree.ParserTarget[None]  # Only lxml's stubs have this class.
else:
    _Target = object

SETTING = "ACCESSIO_OFFICIAL_SCHEMAS"


def official_schemas() -> Path | None:
    """Returns the folder of the published schemas, or None if the setting names none."""
    return Path(folder) if (folder := os.environ.get(SETTING, "").strip()) else None


def officially_checked(chunks: Iterator[bytes], schema: str) -> Iterator[bytes]:
    """Pass the chunks on, and raise SystemFault at the first that makes the document invalid."""
    folder = official_schemas()
    return _checked(chunks, folder / schema) if folder else chunks


def _checked(chunks: Iterator[bytes], schema: Path) -> Iterator[bytes]:
    parser = etree.XMLParser(schema=_load(schema), target=NoTree(), huge_tree=True)
    for chunk in chunks:
        parser.feed(chunk)
        if errors := parser.feed_error_log.filter_from_errors():
            raise SystemFault(f"The output does not conform to {schema.name}: {errors[0].message}")
        yield chunk
    parser.close()


def _load(schema: Path) -> etree.XMLSchema:
    try:
        document = etree.parse(schema)
        # METS imports XLink by its address. The copy beside it spares a request.
        for imported in document.iterfind("{*}import[@schemaLocation]"):
            local = schema.with_name(imported.get("schemaLocation", "").rpartition("/")[2])
            if local.is_file():
                imported.set("schemaLocation", local.name)
        return etree.XMLSchema(document)
    except (OSError, etree.LxmlError) as error:
        raise SystemFault(f"{SETTING} is set, but {schema} cannot be used: {error}") from error


class NoTree(_Target):
    """A target that lets lxml validate a stream. Without one, it builds a tree."""

    def close(self) -> None:
        """Does nothing, since nothing was built."""
