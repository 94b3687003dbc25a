"""Reads Word's and PowerPoint's XML formats."""

import io
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

from ingest.text.model import Reading
from ingest.text.packaged import (
    Element,
    attribute_of,
    has_drawings,
    main_part,
    name_of,
    parsed,
    related,
    relation_id,
    relations,
)

_GONE = frozenset({"del", "moveFrom", "Fallback", "pPr", "rPr", "sdtPr"})
_BREAKS = frozenset({"p", "tab", "ptab", "br", "cr", "sym", "footnoteReference", "endnoteReference"})
_PAGE_FIELDS = ("PAGE", "NUMPAGES", "SECTIONPAGES")
_DEEPEST_STYLE = 20


def read_word(path: Path) -> Reading:
    """Reads a docx file, with its notes, headers and footers."""
    with ZipFile(path) as archive:
        _read_word(archive, reading := Reading())
    return reading


def _read_word(archive: ZipFile, reading: Reading) -> None:
    main = main_part(archive)
    links, document = relations(archive, main), parsed(archive, main)
    reading.has_drawings |= has_drawings(archive)
    hidden = {style for part in related(archive, main, "styles") for style in _hidden(parsed(archive, part))}
    _WordText(reading, hidden).read(document)
    shown = {links[id].part for id in _shown_margins(document) if id in links}
    for kind, part in links.values():
        if kind in ("header", "footer"):
            _WordText(reading, hidden, part in shown).read(parsed(archive, part))
        elif kind in ("footnotes", "endnotes"):
            used = {attribute_of(each, "id") for each in document.iter(f"{{*}}{kind[:-1]}Reference")}
            for note in parsed(archive, part):
                _WordText(reading, hidden, attribute_of(note, "id") in used).read(note)
        elif kind == "numbering":
            labels = parsed(archive, part).iter("{*}lvlText", "{*}start", "{*}startOverride")
            reading.extras += [attribute_of(each, "val") for each in labels]
        elif kind == "aFChunk" and (data := archive.read(part)).startswith(b"PK"):
            _read_word(ZipFile(io.BytesIO(data)), reading)
        elif kind == "aFChunk":
            reading.add(data.decode(errors="replace"))


def _shown_margins(document: Element) -> Iterator[str]:
    """Yields the headers and footers that are sure to be printed: those of the first page."""
    for section in document.iter("{*}sectPr"):
        wanted = "first" if _is_on(section.find("{*}titlePg")) else "default"
        references = section.iter("{*}headerReference", "{*}footerReference")
        yield from (relation_id(each) for each in references if attribute_of(each, "type") == wanted)
        return


def _is_on(switch: Element | None) -> bool:
    return switch is not None and attribute_of(switch, "val") not in ("0", "false", "off")


def _hidden(styles: Element) -> Iterator[str]:
    """Yields the ids of the styles that hide their text."""
    by_id = {attribute_of(style, "styleId"): style for style in styles.iter("{*}style")}
    for id in by_id:
        style: Element | None = by_id[id]
        for _ in range(_DEEPEST_STYLE):
            if style is None or (switch := style.find("{*}rPr/{*}vanish")) is not None:
                yield from [id] if style is not None and _is_on(switch) else []
                break
            style = by_id.get(attribute_of(style.find("{*}basedOn"), "val"))


class _WordText:
    """Walks one part. A field's instruction and its result are siblings, so the walk keeps track of them."""

    def __init__(self, reading: Reading, hidden_styles: set[str], is_printed: bool = True) -> None:
        self._reading, self._hidden_styles, self._is_printed = reading, hidden_styles, is_printed
        self._instructions: list[str] = []
        self._has_result: list[bool] = []

    def read(self, root: Element) -> None:
        self._reading.add("".join(self._pieces(root)), self._is_printed)
        for each in root.iter("{*}listEntry", "{*}textpath", "{*}pgNumType"):
            self._reading.extras += map(str, each.values())

    def _pieces(self, element: Element) -> Iterator[str]:
        for child in element:
            name = name_of(child)
            if name in _GONE or (name == "tr" and child.find("{*}trPr/{*}del") is not None):
                continue
            if name in ("fldChar", "instrText"):
                self._follow_field(child)
            elif name == "t":
                yield self._shown(child)
            elif name == "fldSimple" and _counts_pages(attribute_of(child, "instr")):
                self._reading.extras += self._pieces(child)
                yield " "
            else:
                is_apart = name in _BREAKS or "/math}" in str(child.tag)
                gap = "-" if name == "noBreakHyphen" else "\n" if is_apart else ""
                yield from (gap, *self._pieces(child), gap)

    def _follow_field(self, mark: Element) -> None:
        kind = attribute_of(mark, "fldCharType")
        if kind == "begin":
            self._instructions.append("")
            self._has_result.append(False)
        elif not self._instructions:
            return
        elif kind == "separate":
            self._has_result[-1] = True
        elif kind == "end":
            self._has_result.pop()
            if (instruction := self._instructions.pop()).split()[:1] in (["MACROBUTTON"], ["EQ"]):
                self._reading.extras.append(instruction)
        else:
            self._instructions[-1] += mark.text or ""

    def _shown(self, text: Element) -> str:
        run = text.getparent()
        if not all(self._has_result) or (run is not None and self._is_hidden(run)):
            return ""
        if any(map(_counts_pages, self._instructions)):
            self._reading.extras.append(text.text or "")
            return " "
        return text.text or ""

    def _is_hidden(self, run: Element) -> bool:
        if (switch := run.find("{*}rPr/{*}vanish")) is not None:
            return _is_on(switch)
        if not self._hidden_styles:
            return False
        paragraph = next(run.iterancestors("{*}p"), run)
        styles = run.find("{*}rPr/{*}rStyle"), paragraph.find("{*}pPr/{*}pStyle")
        return any(attribute_of(style, "val") in self._hidden_styles for style in styles)


def _counts_pages(instruction: str) -> bool:
    return any(word in _PAGE_FIELDS for word in instruction.upper().split()[:1])


def read_slides(path: Path) -> Reading:
    """Reads a pptx file, without the speaker's notes."""
    with ZipFile(path) as archive:
        reading, main = Reading(has_drawings=has_drawings(archive)), main_part(archive)
        links = relations(archive, main)
        for slide in parsed(archive, main).iter("{*}sldId"):
            read_shapes(parsed(archive, links[relation_id(slide)].part), reading)
        for master in related(archive, main, "slideMaster"):
            for part in (master, *related(archive, master, "slideLayout")):
                read_shapes(parsed(archive, part), reading, is_printed=False)
    return reading


def read_shapes(root: Element, reading: Reading, is_printed: bool = True) -> None:
    """Adds the text of the shapes and tables on a slide or a sheet."""
    for paragraph in root.iter("{*}p"):
        above = list(paragraph.iterancestors())
        is_hidden = any(
            name_of(each) in ("Fallback", "Choice")
            or {"hMerge", "vMerge"}.intersection(each.keys())
            or (name_of(each) in ("sp", "grpSp") and each.find("*/{*}cNvPr[@hidden='1']") is not None)
            for each in above
        )
        text = "".join(
            " " if name_of(each) == "br" or each.get("type") == "slidenum" else each.findtext("{*}t", "")
            for each in paragraph
        )
        reading.add(text, is_printed and not is_hidden)
