"""Freezes OpenDocument files, and gives their numbers and dates the Swiss form.

Each cell of a sheet gets room for its text: what is cut off can be clicked on a screen, but not in a print.
"""

import re
from copy import deepcopy
from functools import partial
from pathlib import Path
from zipfile import ZipFile

from lxml import etree

from ingest.packages.convert.freezing.parts import (
    drop,
    drop_attributes,
    remove,
    require_steady,
    rewrite,
    unwrap,
)
from ingest.text.opendocument import is_placeholder, is_switched_off, repeats
from ingest.text.packaged import Element, attribute_of, name_of

_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_FIELDS = frozenset(
    """
    date time file-name template-name title subject description keywords creator initial-creator
    creation-date creation-time modification-date modification-time print-date print-time printed-by
    editing-cycles editing-duration user-defined author-name author-initials chapter word-count
    paragraph-count character-count table-count image-count object-count variable-set variable-get
    variable-input user-field-get user-field-input sequence expression text-input drop-down table-formula
    conditional-text hidden-text reference-ref bookmark-ref sequence-ref note-ref dde-connection
    database-display database-name database-row-number execute-macro
    """.split()  # noqa: SIM905
)
_LINKS = ("section-source", "table-source", "cell-range-source", "dde-source", "data-pilot-tables")
_CHANGES = ("tracked-changes", "change", "change-start", "change-end", "annotation", "annotation-end")
_VALUES = ("value-type", "value", "date-value", "time-value", "boolean-value", "string-value", "currency")

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_WRAP = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}wrap-option"
_CENTIMETRES = {"cm": 1.0, "mm": 0.1, "in": 2.54, "pt": 2.54 / 72}
_USUAL_WIDTH, _WIDEST, _OF_A_LETTER = 2.26, 8.0, 0.2
"""In centimetres."""
_MOST_SHRINKING = 1.3
"""A cell that needs more than this many times its width has its column widened. Others shrink."""


def freeze(source: Path, target: Path, name: str, is_exported: bool = False) -> None:
    """Writes an OpenDocument file that prints as it was saved.

    `name` is the original's. In a file that LibreOffice has just exported, no date of a field is saved.
    """
    with ZipFile(source) as archive:
        rewrite(archive, target, r"(content|styles)\.xml", partial(_freeze_part, name, is_exported))


def _freeze_part(name: str, is_exported: bool, root: Element) -> None:
    remove(root, *_CHANGES, *_LINKS)
    _freeze_conditions(root)
    for each in list(root.iter(f"{_TEXT}*")):
        if (kind := name_of(each)) in _FIELDS or kind.startswith("sender-"):
            if is_placeholder(each) or (is_exported and attribute_of(each, "fixed") != "true"):
                is_name = kind in ("file-name", "title") and attribute_of(each, "display") != "path"
                each.text = name if is_name else ""
            each.tag = "frozen"
    unwrap(root, "frozen")
    for each in root.iter("{*}date-time-decl"):
        if attribute_of(each, "source") == "current-date":
            each.set(str(each.tag).replace("date-time-decl", "source"), "fixed")
            each.text = "" if is_exported else each.text
    is_workbook = root.find("{*}body/{*}spreadsheet") is not None
    for cell in root.iter("{*}table-cell"):
        _freeze_cell(cell, is_workbook)
    _make_swiss(root)
    if is_workbook:
        for table in root.iter("{*}table"):
            drop_attributes(table, "print-ranges", "print")
        fit_columns(root)


def _freeze_conditions(root: Element) -> None:
    for each in list(root.iter(f"{_TEXT}hidden-paragraph", f"{_TEXT}hidden-text", f"{_TEXT}section")):
        if not is_switched_off(each):
            drop_attributes(each, "display", "condition")
        elif name_of(each) == "hidden-paragraph":
            drop(next(each.iterancestors(f"{_TEXT}p", f"{_TEXT}h"), each))
        else:
            drop(each)
    remove(root, "hidden-paragraph")
    for each in list(root.iter(f"{_TEXT}variable-set", f"{_TEXT}user-field-get")):
        if is_switched_off(each):
            drop(each)


def _freeze_cell(cell: Element, is_workbook: bool) -> None:
    has_text = cell.find("{*}p") is not None
    if not (has_text or attribute_of(cell, "value-type")):
        require_steady(attribute_of(cell, "formula"))
        return
    drop_attributes(cell, "formula", "number-matrix-columns-spanned", "number-matrix-rows-spanned")
    if has_text and (not is_workbook or "error" in cell.values()):
        drop_attributes(cell, *_VALUES)


def _make_swiss(root: Element) -> None:
    """Gives number formats the Swiss form. Without a language, they take that of LibreOffice's locale."""
    for style in root.iter(*(f"{_NUMBER}{kind}-style" for kind in ("number", "currency", "percentage"))):
        drop_attributes(style, "language", "country", "rfc-language-tag")
    for style in root.iter(f"{_NUMBER}date-style"):
        units = [each for each in style if name_of(each) in ("day", "month", "year")]
        if [name_of(each) for each in units[:2]] != ["month", "day"] or attribute_of(
            units[0], "textual"
        ) == "true":
            continue
        drop_attributes(style, "automatic-order", "format-source")
        for each, unit in zip(units, ("day", "month"), strict=False):
            each.tag = _NUMBER + unit
            each.set(f"{_NUMBER}style", "long")
        for each in style[style.index(units[0]) : style.index(units[-1])]:
            each.text = "." if name_of(each) == "text" else None


def fit_columns(root: Element) -> None:
    """Widens columns, shrinks letters and wraps long texts, wherever a cell would be cut off."""
    styles = _Styles(root)
    for table in root.iter(f"{_TABLE}table"):
        columns, needs = _single_columns(table), dict[int, float]()
        for row in table.iter(f"{_TABLE}table-row"):
            at = 0
            for cell in row:
                inherited = (
                    columns[at].get(f"{_TABLE}default-cell-style-name", "") if at < len(columns) else ""
                )
                if need := _fit_cell(cell, row, cell.get(f"{_TABLE}style-name", inherited), styles):
                    needs[at] = max(needs.get(at, 0), need)
                at += repeats(cell, "columns")
        for at, column in enumerate(columns):
            style = column.get(f"{_TABLE}style-name", "")
            stated = re.fullmatch(r"([\d.]+)(cm|mm|in|pt)", styles.value(style, "column-width"))
            width = float(stated[1]) * _CENTIMETRES[stated[2]] if stated else _USUAL_WIDTH
            if needs.get(at, 0) > width * _MOST_SHRINKING:
                styles.change(column, style, "table-column", f"{_STYLE}column-width", f"{needs[at]:.1f}cm")


def _fit_cell(cell: Element, row: Element, style: str, styles: "_Styles") -> float:
    """Returns the width that a cell needs of its column."""
    lines, following = (
        ["".join(map(str, each.itertext())) for each in cell.iterchildren("{*}p")],
        cell.getnext(),
    )
    is_number = cell.get(f"{_OFFICE}value-type", "string") != "string"
    is_merged = attribute_of(cell, "number-columns-spanned", "1") != "1"
    is_wrapped = styles.value(style, "wrap-option") == "wrap"
    is_hemmed_in = is_merged or (following is not None and len(following) > 0)
    if not is_number and (is_wrapped or not is_hemmed_in or not lines):
        return 0
    need = _OF_A_LETTER * (max(map(len, lines), default=10) + 1)
    if need > _WIDEST and not is_merged:
        styles.change(cell, style, "table-cell", _WRAP, "wrap")
        styles.change(
            row, row.get(f"{_TABLE}style-name", ""), "table-row", f"{_STYLE}use-optimal-row-height", "true"
        )
        return _WIDEST
    styles.change(cell, style, "table-cell", f"{_STYLE}shrink-to-fit", "true")
    return 0 if is_merged or styles.value(style, "rotation-angle") not in ("", "0") else need


def _single_columns(table: Element) -> list[Element]:
    """Gives each column that is in use an element of its own, and returns those."""
    used = 0
    for row in table.iter(f"{_TABLE}table-row"):
        at = 0
        for cell in row:
            at += repeats(cell, "columns")
            used = max(used, at) if len(cell) or cell.get(f"{_OFFICE}value-type") else used
    columns: list[Element] = []
    for column in list(table.iter(f"{_TABLE}table-column")):
        left = repeats(column, "columns")
        while left and len(columns) < used:
            columns.append(single := deepcopy(column))
            drop_attributes(single, "number-columns-repeated")
            column.addprevious(single)
            left -= 1
        column.set(f"{_TABLE}number-columns-repeated", str(left))
        if not left and (parent := column.getparent()) is not None:
            parent.remove(column)
    return columns


class _Styles:
    """The automatic styles of a workbook, to which variants are added."""

    def __init__(self, root: Element) -> None:
        if (listing := root.find(f"{_OFFICE}automatic-styles")) is None:
            root.insert(0, listing := etree.Element(f"{_OFFICE}automatic-styles"))
        self._listing = listing
        self._by_name = {each.get(f"{_STYLE}name", ""): each for each in listing if name_of(each) == "style"}
        self._variants: dict[tuple[str, ...], str] = {}
        self._values: dict[tuple[str, str], str] = {}

    def value(self, style: str, name: str) -> str:
        if (style, name) not in self._values:
            found = (attribute_of(each, name) for each in self._by_name.get(style, ()))
            self._values[style, name] = next(filter(None, found), "")
        return self._values[style, name]

    def change(self, element: Element, style: str, family: str, name: str, value: str) -> None:
        """Gives an element a variant of a style, with one property changed."""
        if (key := (style, family, name, value)) not in self._variants:
            if style in self._by_name:
                variant = deepcopy(self._by_name[style])
            else:
                variant = etree.Element(f"{_STYLE}style", {f"{_STYLE}family": family})
                variant.attrib.update({f"{_STYLE}parent-style-name": style} if style else {})
            if (properties := variant.find(f"{_STYLE}{family}-properties")) is None:
                variant.insert(0, properties := etree.Element(f"{_STYLE}{family}-properties"))
            properties.set(name, value)
            if name.endswith("shrink-to-fit"):
                properties.set(_WRAP, "no-wrap")
            variant.set(f"{_STYLE}name", self._variants.setdefault(key, f"fitted{len(self._variants)}"))
            self._listing.append(variant)
        element.set(f"{_TABLE}style-name", self._variants[key])
