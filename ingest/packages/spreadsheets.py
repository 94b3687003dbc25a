"""Reads a table as a spreadsheet saves it: in any usual encoding and separator, with titles above it."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from typing import NamedTuple

from anyascii import anyascii

_MOST_TITLE_LINES = 50


class NoTable(ValueError):
    """A file is no table in CSV."""


class Table(NamedTuple):
    """The parts of a CSV file."""

    titles: list[tuple[str, list[str]]]
    """Each line above the headings, with its cells that hold anything."""
    headings: list[str]
    rows: list[tuple[int, list[str]]]
    """Those that hold anything, each with its line."""


def read_table(data: bytes, rank: Callable[[list[str]], tuple[int, ...]]) -> Table:
    """Reads a table whose headings are the line whose cells `rank` puts highest. Raises NoTable."""
    lines = io.StringIO(_decoded(data), newline="").readlines()
    if not (filled := [at for at, line in enumerate(lines[:_MOST_TITLE_LINES]) if folded(line)]):
        raise NoTable
    start = max(filled, key=lambda at: rank(_cells(lines[at], _delimiter(lines[at]))))
    delimiter = _delimiter(lines[start])
    titles = [(line.strip(), list(filter(None, _cells(line, delimiter)))) for line in lines[:start]]
    reader = csv.reader(lines[start:], delimiter=delimiter, strict=True, skipinitialspace=True)
    try:
        (_, headings), *rows = [(start + reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error:
        raise NoTable from None
    return Table(titles, headings, rows)


def folded(text: str) -> str:
    """Returns a heading without case, accents, spaces and signs."""
    return re.sub("[^a-z0-9]", "", anyascii(text).lower())


def _decoded(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise NoTable


def _delimiter(headings: str) -> str:
    return max(";,\t|", key=headings.count)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip().strip('"').strip() for cell in line.split(delimiter)]
