"""Tells whether a PDF has the text of the document that it was made of."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO
from zipfile import ZipFile

import pypdfium2
from lxml import etree

from ingest.packages.convert.model import Failure, FilePair

_PARTS_WITH_TEXT = re.compile(r"content\.xml|word/(document\d*|(foot|end)notes)\.xml|ppt/slides/[^/]+\.xml")
_NOT_PRINTED = frozenset(
    {"annotation", "tracked-changes", "notes", "title", "desc", "binary-data", "content-validations"}  # ODF
    | {"del", "moveFrom", "instrText", "Fallback", "posOffset", "align", "pctWidth", "pctHeight"}  # OOXML
)
_BREAKS = frozenset({"tab", "br", "cr", "s", "line-break", "noBreakHyphen", "sym", "note-citation"})
_WORD = re.compile(r"[^\W\d_]+|\d+")
_TOLERATED_SHARE = 0.01
"""Of the words. A table of contents or a field can read a little differently."""
_DIGITS_OF_A_FIGURE = 3
"""No number with this many digits may be missing: it is an amount or a year."""
_CELL_TOO_NARROW = "###"


def compare_all(tasks: Sequence[FilePair]) -> list[Failure]:
    """Compares each task's document with its PDF."""
    return list(map(_compare, tasks))


def _compare(task: FilePair) -> Failure:
    try:
        source, copy = _document_text(task.source), _pdf_text(task.target)
    except MemoryError:
        return "too-large"
    except Exception:  # Each library has errors of its own for a damaged file.
        return "unreadable"
    return "" if has_text(copy, source) else "incomplete"


def has_text(copy: str, source: str) -> bool:
    """Tells whether a copy has the source's words, however its lines break."""
    if _CELL_TOO_NARROW in copy and _CELL_TOO_NARROW not in source:
        return False
    wanted, present = set(_words(source)), _words(copy)
    unbroken = "".join(present)
    spare = int(len(wanted) * _TOLERATED_SHARE)
    for word in wanted.difference(present):
        if word not in unbroken:
            spare -= 1
            if spare < 0 or (word.isdecimal() and len(word) >= _DIGITS_OF_A_FIGURE):
                return False
    return True


def _words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text).casefold())


def _pdf_text(path: Path) -> str:
    with pypdfium2.PdfDocument(path) as document:
        return "\n".join(page.get_textpage().get_text_bounded() for page in document)


def _document_text(path: Path) -> str:
    """Returns the printed text of an OpenDocument file, or of Word's or PowerPoint's XML."""
    if path.suffix == ".fodt":
        with path.open("rb") as stream:
            return "\n".join(_paragraphs(stream))
    with ZipFile(path) as archive:
        if not (parts := list(filter(_PARTS_WITH_TEXT.fullmatch, archive.namelist()))):
            raise ValueError("This is no office document.")
        return "\n".join(text for part in parts for text in _paragraphs(archive.open(part)))


def _paragraphs(stream: IO[bytes]) -> Iterator[str]:
    for _, paragraph in etree.iterparse(stream, tag=("{*}p", "{*}h"), resolve_entities=False, huge_tree=True):
        if not any(map(_is_hidden, paragraph.iterancestors())):
            yield "".join(_pieces(paragraph))
        paragraph.clear(keep_tail=True)


def _pieces(element: etree._Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if _name(child) in _BREAKS:
            yield " "
        elif not _is_hidden(child):
            yield from _pieces(child)
        yield child.tail or ""


def _is_hidden(element: etree._Element) -> bool:
    name = _name(element)
    if name == "r" and (hidden := element.find("{*}rPr/{*}vanish")) is not None:
        return not {"0", "false"}.intersection(hidden.values())
    return name in _NOT_PRINTED


def _name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]
