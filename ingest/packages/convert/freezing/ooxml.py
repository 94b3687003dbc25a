"""Freezes docx, xlsx and pptx files."""

import io
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from ingest.packages.convert.freezing.parts import drop, remove, require_steady, rewrite, unwrap
from ingest.packages.convert.model import Refusal
from ingest.text.excel import has_saved_value
from ingest.text.packaged import Element, attribute_of, main_part, name_of, parsed, related

_LIVE_FIELD = re.compile(
    r"(?i)\s*(PAGE|NUMPAGES|SECTIONPAGES|FORMCHECKBOX|FORMDROPDOWN|EQ|SYMBOL|MACROBUTTON|AUTONUM\w*|LISTNUM)\b"
)
"""Page numbers, and the fields that draw something and have no saved result."""
_COMMENTS = ("commentRangeStart", "commentRangeEnd", "commentReference")
_CHANGES = (
    *(f"{each}Change" for each in ("rPr", "pPr", "sectPr", "tblPr", "trPr", "tcPr", "tblGrid", "numbering")),
    *(f"move{way}Range{end}" for way in ("From", "To") for end in ("Start", "End")),
)


def freeze_word(source: Path | IO[bytes], target: Path | IO[bytes]) -> None:
    """Writes a docx that prints as it was saved. Raises Refusal if a part of it would not be printed."""
    with ZipFile(source) as archive:
        main, chunks = main_part(archive), {}
        for part in related(archive, main, "aFChunk"):
            # Of the parts that Word merges in when it opens a file, LibreOffice prints only Word's own.
            if not (data := archive.read(part)).startswith(b"PK"):
                raise Refusal("incomplete")
            freeze_word(io.BytesIO(data), frozen := io.BytesIO())
            chunks[part] = frozen.getvalue()
        texts = [main, *related(archive, main, "header", "footer", "footnotes", "endnotes")]
        rewrite(archive, target, "|".join(map(re.escape, texts)), _freeze_text, **chunks)


def _freeze_text(root: Element) -> None:
    _accept_changes(root)
    _freeze_fields(root)
    # A control's text would be fetched anew from the data that it is bound to.
    remove(root, "dataBinding", "date", "dropDownList", "comboBox", "showingPlcHdr", *_COMMENTS)
    # The page numbers of a table of contents have this mark, and would vanish with its field.
    remove(root, "webHidden")


def _accept_changes(root: Element) -> None:
    for row in root.findall(".//{*}tr/{*}trPr/{*}del/../.."):
        drop(row)
    marks = (f".//{{*}}p/{{*}}pPr/{{*}}rPr/{{*}}{name}/../../.." for name in ("del", "moveFrom"))
    joined = {paragraph for path in marks for paragraph in root.findall(path)}
    remove(root, "del", "moveFrom", *_CHANGES)
    unwrap(root, "ins", "moveTo")
    for paragraph in [each for each in root.iter("{*}p") if each in joined]:
        following = paragraph.getnext()
        if following is not None and name_of(following) == "p":
            at = len(following.findall("{*}pPr"))
            following[at:at] = [each for each in paragraph if name_of(each) != "pPr"]
            drop(paragraph)


@dataclass
class _Field:
    instruction: str = ""
    has_result: bool = False
    marks: list[Element] = field(default_factory=list)
    """All that belongs to it but its result."""


def _freeze_fields(root: Element) -> None:
    for simple in list(root.iter("{*}fldSimple")):
        if not _LIVE_FIELD.match(attribute_of(simple, "instr")):
            simple.tag = "frozen"
    unwrap(root, "frozen")
    fields: list[_Field] = []
    for element in list(root.iter("{*}fldChar", "{*}instrText", "{*}t")):
        kind = attribute_of(element, "fldCharType")
        fields += [_Field()] if kind == "begin" else []
        for each in fields:
            if not each.has_result or (each is fields[-1] and name_of(element) != "t"):
                each.marks.append(element)
        if fields and name_of(element) == "instrText":
            fields[-1].instruction += element.text or ""
        elif fields and kind == "separate":
            fields[-1].has_result = True
        elif fields and kind == "end" and not _LIVE_FIELD.match((ended := fields.pop()).instruction):
            for mark in ended.marks:
                drop(mark)


def freeze_workbook(source: Path, target: Path) -> None:
    """Writes an xlsx that prints as it was saved."""
    with ZipFile(source) as archive:
        book = parsed(archive, main := main_part(archive))
        sheets = [*map(re.escape, related(archive, main, "worksheet")), r".*\.rels"]
        rewrite(archive, target, "|".join(sheets), partial(_freeze_sheet, book))


def _freeze_sheet(book: Element, root: Element) -> None:
    for cell in root.findall(".//{*}c/{*}f/.."):
        if has_saved_value(cell, book):
            remove(cell, "f")
        else:
            require_steady(cell.findtext("{*}f", ""))
            remove(cell, "v")
    # A pivot table would be worked out anew. Its cells stay.
    for link in list(root.iter("{*}Relationship")):
        if link.get("Type", "").endswith("/pivotTable"):
            drop(link)


def freeze_slides(source: Path, target: Path) -> None:
    """Writes a pptx that prints as it was saved."""
    with ZipFile(source) as archive:
        rewrite(archive, target, r"ppt/slide\w*/[^/]+\.xml", _freeze_slide)


def _freeze_slide(root: Element) -> None:
    for each in list(root.iter("{*}fld")):
        if each.get("type") != "slidenum":
            each.tag = str(each.tag).removesuffix("fld") + "r"
            each.attrib.clear()
            remove(each, "pPr")
