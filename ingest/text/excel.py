"""Reads Excel's workbooks, in XML and in the binary format."""

import io
import re
import struct
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import olefile
import xlrd

from ingest.text.cells import BUILT_IN_FORMATS, add_number
from ingest.text.model import PAGE_BREAK, Reading, Unsupported, paged, require_small
from ingest.text.ooxml import read_shapes
from ingest.text.packaged import Element, has_drawings, main_part, parsed, related, relation_id, relations

_MARGIN_CODE = re.compile(r'&(?:"[^"]*"|\d+|K[0-9A-Fa-f+-]{6}|.)', re.DOTALL)
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_HEADER, _FOOTER, _TEXT_BOX, _CHART, _PICTURES = 0x14, 0x15, 0x1B6, 0x1002, 0xEB
_LARGEST_SMALL_DRAWING_GROUP = 1000
_BUILT_IN_DATES = range(14, 23)
_LAST_COLUMN = 16384
_CONTINUED = 0x3C
_NUMBERS = (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
_DATE = re.compile("(?i)yy|dd")


class Record(NamedTuple):
    """One record of a binary workbook."""

    kind: int
    start: int
    """Where its four bytes of kind and size lie."""
    data: bytes


def records(stream: bytes) -> Iterator[Record]:
    """Yields the records of a binary workbook's stream."""
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield Record(kind, at, stream[at + 4 : at + 4 + size])
        at += 4 + size


def workbook_stream(container: olefile.OleFileIO) -> str:
    """Returns the name of the stream that holds the workbook."""
    return "Workbook" if container.exists("Workbook") else "Book"


def read_binary_workbook(path: Path) -> Reading:
    """Reads an xls file."""
    stream, book = _opened(path)
    reading = Reading(extras=book.sheet_names())
    for sheet in book.sheets():
        columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        rows = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        covered = _covered(sheet.merged_cells, sheet.nrows, sheet.ncols)
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.value == "" or (row, column) in covered:
                    continue
                reading.has_hidden_cells |= bool(sheet.visibility or row in rows or column in columns)
                if cell.ctype in _NUMBERS:
                    add_number(reading, cell.value, _format_of(cell, book), bool(book.datemode))
                else:
                    reading.add(str(cell.value), cell.ctype == xlrd.XL_CELL_TEXT)
    is_any_empty = not all(sheet.nrows for sheet in book.sheets())
    for kind, _, data in records(stream):
        if kind in (_HEADER, _FOOTER) and len(data) > 1:
            _add_margin(reading, _margin_code(data, book), not is_any_empty)
        has_pictures = kind == _PICTURES and len(data) > _LARGEST_SMALL_DRAWING_GROUP
        reading.has_drawings |= kind in (_TEXT_BOX, _CHART) or has_pictures
    return reading


def binary_workbook_pages(path: Path) -> Iterator[str]:
    """Yields all the text of an xls file, each sheet on a new page."""
    stream, book = _opened(require_small(path))

    def shown(cell: xlrd.sheet.Cell) -> str:
        is_number = cell.ctype in _NUMBERS
        value = str(cell.value)
        return cell_text(value, _format_of(cell, book), bool(book.datemode)) if is_number else value

    def lines() -> Iterator[str]:
        for sheet in book.sheets():
            yield PAGE_BREAK + sheet.name
            yield from ("\t".join(map(shown, row)).rstrip() for row in sheet.get_rows())
        for (kind, _, data), following in pairwise(records(stream)):
            if kind in (_HEADER, _FOOTER) and len(data) > 1:
                yield margin_text(_margin_code(data, book))
            elif kind == _TEXT_BOX and following.kind == _CONTINUED:  # A comment is a text box too.
                yield following.data[1:].decode("utf-16-le" if following.data[0] else "latin-1", "replace")

    return paged(f"{line}\n" for line in lines())


def cell_text(number: str, code: str, counts_from_1904: bool) -> str:
    """Returns a number cell as a date if its format says so, and else with all its digits."""
    if _DATE.search(code):
        add_number(reading := Reading(), float(number), code, counts_from_1904)
        return reading.text or number
    exact = Decimal(number)
    return f"{exact.to_integral():f}" if exact.adjusted() < 30 and exact == exact.to_integral() else number


def _opened(path: Path) -> tuple[bytes, xlrd.Book]:
    with olefile.OleFileIO(path) as container:
        stream = container.openstream(workbook_stream(container)).read()
    return stream, xlrd.open_workbook(file_contents=stream, formatting_info=True, logfile=io.StringIO())


def _format_of(cell: xlrd.sheet.Cell, book: xlrd.Book) -> str:
    key = book.xf_list[cell.xf_index].format_key
    stated: str = book.format_map[key].format_str if key in book.format_map else ""
    return BUILT_IN_FORMATS[key] if key in _BUILT_IN_DATES else stated


def _margin_code(data: bytes, book: xlrd.Book) -> str:
    is_unicode = book.biff_version >= 80
    return data[3 if is_unicode else 1 :].decode("utf-16-le" if is_unicode and data[2] & 1 else "latin-1")


def _covered(merged: list[tuple[int, int, int, int]], rows: int, columns: int) -> set[tuple[int, int]]:
    """Returns the cells that lie under a merged one. Each range is top, bottom, left and right."""
    return {
        (row, column)
        for top, bottom, left, right in merged
        for row in range(top, min(bottom, rows))
        for column in range(left, min(right, columns))
        if (row, column) != (top, left)
    }


def _add_margin(reading: Reading, code: str, is_printed: bool) -> None:
    """Adds a header or a footer, without its codes for fields and for the look of its letters."""
    reading.shows_file_name |= "&F" in _MARGIN_CODE.findall(code)
    reading.add(margin_text(code, between=" "), is_printed)


def margin_text(code: str, between: str = "\t") -> str:
    """Returns the words of a header or a footer."""
    return _MARGIN_CODE.sub(lambda found: "" if found[0][1] in '"BIUK0123456789' else between, code)


def read_workbook(path: Path) -> Reading:
    """Reads an xlsx file."""
    with ZipFile(path) as archive:
        if (main := main_part(archive)).endswith(".bin"):
            raise Unsupported
        book, links = parsed(archive, main), relations(archive, main)
        sheets = _Sheets(archive, main, book)
        for sheet in book.iter("{*}sheet"):
            sheets.reading.extras.append(sheet.get("name", ""))
            if link := links.get(relation_id(sheet)):
                sheets.read(link.part, sheet.get("state", "visible") != "visible")
    return sheets.reading


class _Sheets:
    """Reads the sheets of one workbook, which share their strings and formats."""

    def __init__(self, archive: ZipFile, main: str, book: Element) -> None:
        self.reading, self._archive = Reading(has_drawings=has_drawings(archive)), archive
        shared = (parsed(archive, part) for part in related(archive, main, "sharedStrings"))
        self._strings = [_string(each) for root in shared for each in root.iter("{*}si")]
        self._book, self._codes, self._is_1904 = book, number_formats(archive, main), is_1904(book)

    def read(self, part: str, is_hidden: bool) -> None:
        sheet, reading, has_cells = parsed(self._archive, part), self.reading, False
        hidden_columns = {
            at
            for column in sheet.iter("{*}col")
            if _is_set(column, "hidden")
            for at in range(int(column.get("min", 1)) - 1, min(int(column.get("max", 1)), _LAST_COLUMN))
        }
        filled = list(_filled_cells(sheet))
        corners = ([*map(_place, each.get("ref", "").split(":"))] for each in sheet.iter("{*}mergeCell"))
        merged = [(each[0][0], each[-1][0] + 1, each[0][1], each[-1][1] + 1) for each in corners]
        rows, columns = (
            max((each[0] for each in filled), default=0),
            max((each[1] for each in filled), default=0),
        )
        covered = _covered(merged, rows + 1, columns + 1)
        for row, column, cell, is_row_hidden in filled:
            if (row, column) not in covered and self._add(cell):
                has_cells = True
                reading.has_hidden_cells |= is_hidden or is_row_hidden or column in hidden_columns
        for margins in sheet.iter("{*}headerFooter"):
            shown = "}first" if _is_set(margins, "differentFirst") else "}odd"
            for each in margins:
                _add_margin(reading, each.text or "", has_cells and shown in str(each.tag))
        for drawing in related(self._archive, part, "drawing"):
            read_shapes(parsed(self._archive, drawing), reading, not is_hidden)

    def _add(self, cell: Element) -> bool:
        """Adds a cell, and tells whether it shows anything."""
        if cell.find("{*}f") is not None and not has_saved_value(cell, self._book):
            self.reading.open_figures += 1
            return True
        kind, value = cell.get("t", "n"), cell.findtext("{*}v", "")
        if kind == "d" and value:
            since = datetime.fromisoformat(value).replace(tzinfo=None) - datetime(1899, 12, 30)
            kind, value = "n", str(since.total_seconds() / 86400 - 1462 * self._is_1904)
        if kind == "n" and value:
            style = int(cell.get("s", 0))
            add_number(self.reading, float(value), "".join(self._codes[style : style + 1]), self._is_1904)
            return True
        inline = cell.find("{*}is")
        text = (
            _string(inline)
            if inline is not None
            else self._strings[int(value)]
            if kind == "s" and value
            else value
        )
        self.reading.add(text, kind not in ("b", "e"))
        return bool(text.strip())


def number_formats(archive: ZipFile, main: str) -> list[str]:
    """Returns the number format of each of a workbook's styles."""
    for styles in (parsed(archive, part) for part in related(archive, main, "styles")):
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILT_IN_FORMATS | {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in own}
        return [codes.get(int(each.get("numFmtId", 0)), "") for each in styles.iterfind("{*}cellXfs/{*}xf")]
    return []


def is_1904(book: Element) -> bool:
    """Tells whether a workbook counts its days from 1904, as old Macs did."""
    return any(_is_set(each, "date1904") for each in book.iter("{*}workbookPr"))


def has_saved_value(cell: Element, book: Element) -> bool:
    """Tells whether a cell with a formula holds its result. Some programs leave that to Excel, or put 0."""
    value = cell.find("{*}v")
    if value is not None and value.text == "0":
        return not any(_is_set(each, "fullCalcOnLoad") for each in book.iterchildren("{*}calcPr"))
    return value is not None and bool(value.text or cell.get("t") == "str")


def _filled_cells(sheet: Element) -> Iterator[tuple[int, int, Element, bool]]:
    at = -1
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        at, column = int(row.get("r", at + 2)) - 1, -1
        for cell in row.iterchildren("{*}c"):
            column = _place(name)[1] if (name := cell.get("r")) else column + 1
            if len(cell):
                yield at, column, cell, _is_set(row, "hidden")


def _place(name: str) -> tuple[int, int]:
    """Returns the row and the column of a cell such as B7, counted from 0."""
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters.replace("$", "").upper():
        column = column * 26 + ord(letter) - ord("@")
    return int(name[len(letters) :] or 1) - 1, column - 1


def _is_set(element: Element, name: str) -> bool:
    return element.get(name) in ("1", "true")


def _string(item: Element) -> str:
    runs = (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))
    return unescaped("".join(each.text or "" for each in runs))


def unescaped(text: str) -> str:
    """Returns a cell's text with the characters that Excel writes as _x000D_."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
