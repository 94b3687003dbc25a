"""Reads OpenDocument texts, spreadsheets and presentations."""

from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

from ingest.text.cells import add_shown
from ingest.text.model import Reading
from ingest.text.packaged import Element, attribute_of, has_drawings, name_of, parsed

_NOT_PRINTED = frozenset(
    {"annotation", "tracked-changes", "notes", "desc", "binary-data", "content-validations", "script"}
    | {"covered-table-cell", "forms", "object", "index-title-template", "table-of-content-source"}
)
_COUNTED = frozenset({"page-number", "page-count", "number", "note-citation", "sheet-name", "ruby-text"})
_BREAKS = frozenset({"tab", "s", "line-break"})
_PARAGRAPHS = ("p", "h")
_DEEPEST_STYLE = 20


def read_opendocument(path: Path) -> Reading:
    """Reads an odt, ods or odp file."""
    with ZipFile(path) as archive:
        reading = Reading(has_drawings=has_drawings(archive))
        roots = [
            parsed(archive, part) for part in ("styles.xml", "content.xml") if part in archive.namelist()
        ]
    body = roots[-1].find("{*}body/*")
    if body is None:
        raise ValueError("The document has no body.")
    text = _Text(reading, roots, name_of(body) == "spreadsheet")
    text.read(body)
    first = text.first_page_style(body) if reading.text.strip() else None
    # The two parts have automatic styles of the same names.
    margins = _Text(reading, roots[:1], is_workbook=False)
    for page in roots[0].iter("{*}master-page"):
        for each in page:
            name = name_of(each)
            is_first = name.endswith("-first") or page.find(f"{{*}}{name}-first") is None
            is_shown = name.removesuffix("-first") in ("header", "footer") and is_first
            is_used = attribute_of(page, "name") == first and attribute_of(each, "display") != "false"
            margins.read(each, is_shown and is_used and name_of(body) != "presentation")
    for each in body.iter("{*}footer-decl", "{*}header-decl", "{*}date-time-decl"):
        reading.extras.append(each.text or "")
    for root in roots:
        reading.shows_file_name |= any(map(is_placeholder, root.iter("{*}file-name", "{*}title")))
        labelled = root.iterfind(".//{*}form/*"), root.iter("{*}table", "{*}list-level-style-number")
        reading.extras += [str(value) for some in labelled for each in some for value in each.values()]
    return reading


class _Text:
    def __init__(self, reading: Reading, roots: list[Element], is_workbook: bool) -> None:
        self._reading, self._is_workbook = reading, is_workbook
        self._styles = {attribute_of(each, "name"): each for root in roots for each in root.iter("{*}style")}
        self._hidden = {
            name
            for name in self._styles
            if self._inherited(name, "{*}text-properties", "display") == "none"
            or self._inherited(name, "{*}table-properties", "display") == "false"
        }

    def first_page_style(self, body: Element) -> str:
        first = next(body.iter("{*}p", "{*}h", "{*}table"), None)
        stated = self._inherited(attribute_of(first, "style-name"), ".", "master-page-name")
        return stated or ("Default" if self._is_workbook else "Standard")

    def read(self, element: Element, is_printed: bool = True) -> None:
        for child in element:
            name = name_of(child)
            if name in _PARAGRAPHS and not self._is_hidden(child):
                self._reading.add("".join(self._pieces(child, is_printed)), is_printed)
            elif name == "table" and self._is_workbook:
                self._sheet(child)
            elif not self._is_hidden(child):
                self.read(child, is_printed)

    def _pieces(self, element: Element, is_printed: bool) -> Iterator[str]:
        yield element.text or ""
        for child in element:
            name = name_of(child)
            if name in _BREAKS or name in _COUNTED or is_placeholder(child):
                self._reading.extras.append(child.text or "")
                yield " "
            elif self._is_hidden(child):
                pass
            elif name == "note" or (":text:" not in str(child.tag) and name != "a"):
                self.read(child, is_printed)
                yield " " if name == "note" else ""
            else:
                yield from self._pieces(child, is_printed)
            yield child.tail or ""

    def _sheet(self, table: Element) -> None:
        if self._is_hidden(table) and table.find("{*}table-source") is not None:
            return  # It only remembers the cells of another file that formulas refer to.
        columns = [
            attribute_of(column, "visibility", "visible") != "visible"
            for column in table.iter("{*}table-column")
            for _ in range(repeats(column, "columns"))
        ]
        for shapes in table.iterchildren("{*}shapes"):
            self.read(shapes)
        for row in table.iter("{*}table-row"):
            is_hidden, at = (
                self._is_hidden(table) or attribute_of(row, "visibility", "visible") != "visible",
                0,
            )
            for cell in row:
                count = repeats(cell, "columns")
                if name_of(cell) == "table-cell" and self._cell(cell, count * repeats(row, "rows")):
                    self._reading.has_hidden_cells |= is_hidden or any(columns[at : at + count])
                at += count

    def _cell(self, cell: Element, count: int) -> bool:
        """Adds a cell, and tells whether it shows anything."""
        kind, paragraphs = attribute_of(cell, "value-type"), cell.findall("{*}p")
        shown = "\n".join("".join(self._pieces(each, True)) for each in paragraphs)
        for shape in cell:
            if shape not in paragraphs and not self._is_hidden(shape):
                self.read(shape)
        value = attribute_of(cell, "value") or attribute_of(cell, "date-value")
        if not (kind or paragraphs) and attribute_of(cell, "formula"):
            self._reading.open_figures += count
        is_blank = not shown.strip() and (paragraphs or not value)
        for _ in range(0 if is_blank else count):
            if value and kind != "boolean":
                add_shown(self._reading, kind, value, shown)
            else:
                self._reading.add(shown, kind != "boolean" and not shown.startswith(("#", "Err:")))
        return not is_blank

    def _is_hidden(self, element: Element) -> bool:
        name = name_of(element)
        if name in _NOT_PRINTED or (name == "title" and ":text:" not in str(element.tag)):
            return True
        if name in _PARAGRAPHS and any(map(is_switched_off, element.iter("{*}hidden-paragraph"))):
            return True
        return is_switched_off(element) or attribute_of(element, "style-name") in self._hidden

    def _inherited(self, style: str, path: str, name: str) -> str:
        for _ in range(_DEEPEST_STYLE):
            if (found := self._styles.get(style)) is None:
                break
            if value := attribute_of(found.find(path), name):
                return value
            style = attribute_of(found, "parent-style-name")
        return ""


def repeats(element: Element, what: str) -> int:
    """Returns for how many "rows" or "columns" an element of a table stands."""
    return int(attribute_of(element, f"number-{what}-repeated", "1"))


def is_switched_off(element: Element) -> bool:
    """Tells whether a section or a field was hidden when the document was saved."""
    return attribute_of(element, "display") == "none" or attribute_of(element, "is-hidden") == "true"


def is_placeholder(field: Element) -> bool:
    """Tells whether a field holds a stand-in and no saved value, as in the header of a sheet or a slide."""
    text = field.text or ""
    return name_of(field) in ("date", "time", "title", "file-name") and (
        not text.strip("0.:/-? ") or text.startswith("<")
    )
