"""Reads the text of files, and spots what is in it. It runs in the supervised child."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from ingest.scan.model import Contents
from ingest.scan.texts import Answer, Task, write_page
from ingest.text.pages import Pages
from ingest.text.signs import MOST_PAGES, Spotter

_CLEAN = Answer()


def read_all(tasks: Sequence[Task]) -> list[Answer]:
    """Returns what each file holds. Their pages are added to the file that the tasks name, if any."""
    target = tasks[0].target
    with Path(target).open("ab") if target else nullcontext() as stream:
        return [_read(task, stream) for task in tasks]


def _read(task: Task, stream: BinaryIO | None) -> Answer:
    pages, spotter = Pages(Path(task.path), task.file_bytes, task.tesseract), Spotter(task.terms)
    start = stream.tell() if stream else 0
    for page in pages:
        if page.text and not page.text.isspace():
            spotter.look(page)
            if stream:
                write_page(stream, page)
    if not (stream or spotter.sightings or pages.unread or pages.scans):
        return _CLEAN
    contents = Contents(spotter.signs, pages.unread, len(pages.scans), tuple(pages.scans[:MOST_PAGES]))
    return Answer(contents, spotter.sightings if stream else (), start, stream.tell() if stream else 0)
