"""Streams all the text of Office's and OpenDocument's ZIP files, also what no print shows.

The readers of a print build each part's whole tree. A register of residents is too large for that.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from xml.parsers import expat
from zipfile import ZipFile

from ingest.text.containers import zip_member
from ingest.text.excel import cell_text, is_1904, margin_text, number_formats, unescaped
from ingest.text.model import PAGE_BREAK, Piece, TooLarge, paged
from ingest.text.packaged import main_part, parsed, related, relation_id, relations

_BLOCK_BYTES = 2**16
_MOST_HELD_CHARACTERS = 2**26
"""Of one paragraph, and of a workbook's shared strings."""
_ALMOST_NO_TEXT = 20

_FURTHER_TEXT = re.compile(
    r"(?i)(^|/)(header|footer|footnotes|endnotes|comment|modernComment|threadedComment|notesSlide|drawing"
    r"|chart|data|slideMaster|slideLayout)[\w-]*\.xml$|^docProps/(core|custom)\.xml$"
    r"|^(styles|meta)\.xml$|/content\.xml$"
)
_EMBEDDED = re.compile(r"(?i)/embeddings/[^/]+$|/afchunk[^/]*$|^Object ?\d+$")
_PICTURE = re.compile(r"(?i)(^Pictures|/media)/[^/]+\.(png|jpe?g|tiff?|gif|bmp)$")

_MARGINS = frozenset(f"{page}{side}" for page in ("odd", "even", "first") for side in ("Header", "Footer"))
_PROPERTIES = frozenset({"title", "subject", "description", "keywords", "keyword", "category", "lpwstr"})
_WITH_TEXT = frozenset({"t", "delText", "instrText", "v", "text", *_MARGINS, *_PROPERTIES})
_ASIDES = frozenset({"del", "moveFrom", "instrText", "annotation", "note-body", "txbxContent", "text-box"})
_SKIPPED = frozenset(
    {"Fallback", "binary-data", "rPh", "pPr", "note-citation", "dc:creator", "dc:date", "creator-initials"}
)
_STANDS_FOR = {"tab": "\t", "br": "\n", "cr": "\n", "line-break": "\n", "noBreakHyphen": "-", "s": " "}
_ENDS = {
    **dict.fromkeys(("p", "h", "comment", "text", "v", "tr", "table-row", *_MARGINS, *_PROPERTIES), "\n"),
    **dict.fromkeys(("tc", "table-cell"), "\t"),
    **dict.fromkeys(("page", "table"), PAGE_BREAK),
}
_LONG_NUMBER = re.compile(r"\d{11,}|\d\.\d+[eE]\+?1\d")


class _Part:
    """Gathers the text of one XML part."""

    def __init__(self) -> None:
        self._text: list[str] = []
        self._asides: list[str] = []
        """Such as a comment. It follows its paragraph, so that it parts no word and no number."""
        self._open = self._aside = self._skipped = 0

    def read(self, archive: ZipFile, part: str) -> Iterator[str]:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, values: self._start(*_split(tag), values)
        parser.EndElementHandler = lambda tag: self._end(*_split(tag))
        parser.CharacterDataHandler = self._characters
        with archive.open(part) as stream:
            while block := stream.read(_BLOCK_BYTES):
                parser.Parse(block)
                yield "".join(self._text[:-1])  # The end of a cell may yet replace the last.
                del self._text[:-1]
            parser.Parse(b"", True)
        yield "".join([*self._text, *self._asides, "\n"])

    def _start(self, name: str, is_paragraph: bool, values: dict[str, str]) -> None:
        self._skipped += name in _SKIPPED
        self._aside += name in _ASIDES
        self._open += is_paragraph or name in _WITH_TEXT
        if name in _STANDS_FOR:
            self._add(_STANDS_FOR[name])
        elif name == "textpath":  # Word's watermark.
            self._asides += [values.get("string", ""), "\n"]
        elif name == "table-cell":  # A narrow column shows a long number as 7.57E+12.
            stored = (value for key, value in values.items() if key.endswith(" value"))
            self._asides += [f"{Decimal(each):f}\n" for each in stored if _LONG_NUMBER.fullmatch(each)]

    def _end(self, name: str, is_paragraph: bool) -> None:
        if end := _ENDS.get(name):
            if end == "\t" and not self._aside and self._text[-1:] == ["\n"]:
                self._text.pop()
            self._add(end)
        self._open -= is_paragraph or name in _WITH_TEXT
        self._aside -= name in _ASIDES
        self._skipped -= name in _SKIPPED
        if name in _ASIDES:
            self._asides.append("\n")
        elif end and self._asides and not self._aside:
            shown = "".join(self._text[-3:])
            self._text += [each for each in self._asides if each.strip() not in shown or each.isspace()]
            self._asides.clear()

    def _characters(self, text: str) -> None:
        if self._open:
            self._add(text)

    def _add(self, text: str) -> None:
        if not self._skipped:
            (self._asides if self._aside else self._text).append(text)


def _split(tag: str) -> tuple[str, bool]:
    """Returns an element's name, and whether it is a paragraph of OpenDocument, in which all is text."""
    namespace, _, name = tag.rpartition(" ")
    if name in ("creator", "date") and "purl.org" in namespace:  # Of a comment, and no part of its text.
        return f"dc:{name}", False
    if name == "text" and "opendocument" in namespace:  # The whole body.
        return "body", False
    return name, name in ("p", "h") and "opendocument" in namespace


class _SharedStrings(_Part):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._size = 0

    def _end(self, name: str, is_paragraph: bool) -> None:
        super()._end(name, is_paragraph)
        if name == "si":
            self.strings.append(unescaped("".join(self._asides)))
            self._asides.clear()

    def _add(self, text: str) -> None:
        self._size += len(text) + 10
        if self._size > _MOST_HELD_CHARACTERS:
            raise TooLarge
        if not self._skipped:
            self._asides.append(text)


class _Sheet(_Part):
    """Gathers a worksheet's cells, a line for each row."""

    def __init__(self, strings: list[str], formats: list[str], counts_from_1904: bool) -> None:
        super().__init__()
        self._strings, self._formats, self._is_1904 = strings, formats, counts_from_1904
        self._cell: dict[str, str] = {}
        self._value: list[str] = []

    def _start(self, name: str, is_paragraph: bool, values: dict[str, str]) -> None:
        self._open += name in _WITH_TEXT
        self._skipped += name in _SKIPPED
        if name == "c":
            self._cell = values

    def _end(self, name: str, is_paragraph: bool) -> None:
        self._open -= name in _WITH_TEXT
        self._skipped -= name in _SKIPPED
        if name == "row":
            self._text.append("\n")
        elif self._value and (name == "c" or name in _MARGINS):
            value, self._value = "".join(self._value), []
            self._text += [self._shown(value), "\t"] if name == "c" else [margin_text(value), "\n"]

    def _add(self, text: str) -> None:
        if not self._skipped:
            self._value.append(text)

    def _shown(self, value: str) -> str:
        kind, style = self._cell.get("t", "n"), int(self._cell.get("s", 0))
        if kind == "s":
            return self._strings[int(value)]
        with suppress(ValueError):
            if kind == "n":
                return cell_text(value, "".join(self._formats[style : style + 1]), self._is_1904)
        return unescaped(value)


def word_pieces(path: Path) -> Iterator[Piece]:
    """Yields the pages of a docx file, and the files in it."""
    with ZipFile(path) as archive:
        yield from _pieces(archive, _Part().read(archive, main_part(archive)))


def opendocument_pieces(path: Path) -> Iterator[Piece]:
    """Yields the pages of an OpenDocument file, and the files in it."""
    with ZipFile(path) as archive:
        yield from _pieces(archive, _Part().read(archive, "content.xml"))


def slides_pieces(path: Path) -> Iterator[Piece]:
    """Yields the pages of a pptx file, each slide on a new one, and the files in it."""
    with ZipFile(path) as archive:
        links = relations(archive, main := main_part(archive))
        slides = [links[relation_id(each)].part for each in parsed(archive, main).iter("{*}sldId")]
        texts = (text for part in slides for text in (*_Part().read(archive, part), PAGE_BREAK))
        yield from _pieces(archive, texts)


def workbook_pieces(path: Path) -> Iterator[Piece]:
    """Yields the pages of an xlsx file, each sheet on a new one, and the files in it."""
    with ZipFile(path) as archive:
        yield from _pieces(archive, _sheets(archive))


def _sheets(archive: ZipFile) -> Iterator[str]:
    main, shared = main_part(archive), _SharedStrings()
    book, links, formats = parsed(archive, main), relations(archive, main), number_formats(archive, main)
    for part in related(archive, main, "sharedStrings"):
        yield from shared.read(archive, part)
    for sheet in book.iter("{*}sheet"):
        yield f"{sheet.get('name', '')}\n"
        if link := links.get(relation_id(sheet)):
            yield from _Sheet(shared.strings, formats, is_1904(book)).read(archive, link.part)
        yield PAGE_BREAK


def _pieces(archive: ZipFile, body: Iterator[str]) -> Iterator[Piece]:
    """Yields the body's pages, then those of headers, notes and comments, then the embedded files."""
    length = 0
    for page in paged(body):
        length += len(page.strip())
        yield page
    further = sorted(filter(_FURTHER_TEXT.search, archive.namelist()))
    yield from paged(text for part in further for text in _Part().read(archive, part))
    for entry in archive.infolist():
        # In a document without text, a picture is most likely a scan.
        if _EMBEDDED.search(entry.filename) or (length < _ALMOST_NO_TEXT and _PICTURE.search(entry.filename)):
            yield zip_member(archive, entry)
