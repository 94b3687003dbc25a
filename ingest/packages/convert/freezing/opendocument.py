"""Freezes OpenDocument files, and gives their numbers and dates the Swiss form."""

from functools import partial
from pathlib import Path
from zipfile import ZipFile

from ingest.packages.convert.freezing.columns import fit_columns
from ingest.packages.convert.freezing.parts import (
    drop,
    drop_attributes,
    remove,
    require_steady,
    rewrite,
    unwrap,
)
from ingest.text.opendocument import is_placeholder, is_switched_off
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


def freeze(source: Path, target: Path, name: str, is_exported: bool = False) -> None:
    """`name` is the original's. In a file that LibreOffice has just exported, no date of a field is saved."""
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
    """Without a language, a format takes the separators of LibreOffice's locale."""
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
