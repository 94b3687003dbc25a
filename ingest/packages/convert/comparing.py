"""Tells whether a PDF says what its original says. LibreOffice has no part in reading either."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from hashlib import sha256
from pathlib import Path

import pikepdf
import pypdfium2
from fontTools.ttLib import TTFont

from ingest.packages.convert.model import Failure, Task
from ingest.packages.convert.preparing import MAIL_KINDS, failure_of
from ingest.text.cells import day_spellings
from ingest.text.model import Reading
from ingest.text.pdf import read_pdf
from ingest.text.table import printed

_WORD = re.compile(r"[^\W\d_]+")
_FIGURE = re.compile(r"\d{4}-\d\d-\d\d(?!\d)|\d\d?/\d\d?/\d\d(?:\d\d)?(?!\d)|\d+(?:[.,:]\d+)*")
_BROKEN_FIGURES = re.compile(r"(?<![\d.,:'’/-])[\d.,:'’/-]++(?:\s++[\d.,:'’/-]++)+")
_THOUSANDS = re.compile(r"(?<=\d)['’](?=\d{3})")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_OUTLINE_NUMBER = re.compile(r"(?:\d{1,3}\.)+(0|[1-9]\d{0,2})")
_CELL_TOO_NARROW = "###"
_LONGEST_PIECED, _MOST_LINES = 300, 12
_MAPPING = re.compile(rb"<([0-9A-Fa-f]{2})> <((?:[0-9A-Fa-f]{4})+)>")


def compare_all(tasks: Sequence[Task]) -> list[Failure]:
    """Compares each task's source with its PDF."""
    return list(map(_compare, tasks))


def are_alike_all(tasks: Sequence[Task]) -> list[bool]:
    """Tells for each task whether two copies of one original say the same."""

    def words(path: Path) -> object:
        text = _plain(read_pdf(path).text)
        return Counter(_WORD.findall(text) + _FIGURE.findall(text))

    def pages(path: Path) -> object:
        with pypdfium2.PdfDocument(path) as document:
            return [sha256(page.render(grayscale=True).to_pil().tobytes()).digest() for page in document]

    # A mail's pages are our own setting, in which a word's place has a meaning too.
    contents = (pages if task.kind in MAIL_KINDS else words for task in tasks)
    return [each(task.source) == each(task.target) for each, task in zip(contents, tasks, strict=True)]


def _compare(task: Task) -> Failure:
    try:
        original = printed(task.kind, task.source)
        original.extras += [task.name] * original.shows_file_name
        if original.has_hidden_cells:
            return "hidden"
        return "no-font" if _lacks_a_glyph(task.target) else difference(original, read_pdf(task.target).text)
    except Exception as error:  # Each library has errors of its own for a damaged file.
        return failure_of(error)


def difference(original: Reading, copy: str) -> Failure:
    """Returns how a copy's text departs from its original, however its lines break.

    Each word and figure must be there as often as in the original. A new figure must count pages or items.
    """
    wanted, extras, copy = map(_plain, ("\n".join(original.passages), "\n".join(original.extras), copy))
    if _CELL_TOO_NARROW in copy and _CELL_TOO_NARROW not in wanted:
        return "incomplete"
    figures = _figures(_rejoined(copy, _figures(_plain(original.text)) + _figures(extras)))
    present, known = set(figures), set(_figures(f"{wanted}\n{extras}"))
    lost = _take(figures, _figures(wanted))
    # A cell with one spelling must get its figure before one that has a choice.
    for spellings in sorted(original.cells, key=len):
        choices = (_figures(_plain(each)) for each in spellings)
        fitting = next((each for each in choices if all(figures[key] >= n for key, n in each.items())), None)
        chosen = _figures(_plain(spellings[0])) if fitting is None else fitting
        lost += _take(figures, chosen)
        known.update(chosen)
    new = [each for each in +figures if each not in known and not _counts(each, present)]
    if original.has_drawings and not lost:
        new = [each for each in new if each in day_spellings(date.today())]
    if len(new) > original.open_figures:
        return "differs"
    return "incomplete" if lost or _lacks_words(wanted, copy) else ""


def _figures(text: str) -> Counter[str]:
    return Counter(_FIGURE.findall(text))


def _plain(text: str) -> str:
    apart = re.sub("[²³¹⁰-₉¼-¾]", r" \g<0> ", _INVISIBLE.sub("", text))
    return _THOUSANDS.sub("", unicodedata.normalize("NFKC", apart).casefold())


def _rejoined(copy: str, original: Counter[str]) -> str:
    """Takes the line breaks out of those of the original's figures that a narrow column has broken."""
    missing = original - _figures(copy)

    def mend(run: re.Match[str]) -> str:
        pieces, at = run[0].split(), 0
        while at < len(pieces):
            for end in range(min(at + _MOST_LINES, len(pieces)), at + 1, -1):
                joined = _THOUSANDS.sub("", "".join(pieces[at:end]))
                if missing[whole := joined.strip(".,:'’/-")] > 0:
                    missing[whole] -= 1
                    pieces[at:end] = [joined]
                    break
            at += 1
        return " ".join(pieces)

    return _BROKEN_FIGURES.sub(mend, copy) if missing else copy


def _take(present: Counter[str], wanted: Counter[str]) -> list[str]:
    """Takes what is wanted out of what is present, and returns what is not there."""
    missing = []
    for each, count in wanted.items():
        missing += [each] * (count - present[each])
        present[each] = max(present[each] - count, 0)
    return missing


def _take_pieces(word: str, present: Counter[str]) -> bool:
    """Takes out the pieces into which lines or pages have broken a word, if they are all there."""
    ways: dict[int, list[str]] = {0: []}
    for start in range(len(word) if len(word) <= _LONGEST_PIECED else 0):
        for end in range(start + 1, len(word) + 1) if start in ways else ():
            if present[piece := word[start:end]] > ways[start].count(piece):
                ways.setdefault(end, [*ways[start], piece])
    present.subtract(ways.get(len(word), []))
    return len(word) in ways


def _counts(figure: str, present: set[str]) -> bool:
    """Tells whether a figure can be the number of a page, a note, a chapter or an item of a list."""
    if figure.isdecimal():
        number = int(figure[:20])
        return number < 100 or all(str(number - step) in present for step in (1, 2))
    if not (found := _OUTLINE_NUMBER.fullmatch(figure)):
        return False
    return len(found[1]) == 1 or f"{figure[: found.start(1)]}{int(found[1]) - 1}" in present


def _lacks_words(wanted: str, copy: str) -> bool:
    words = Counter(_WORD.findall(copy))
    missing = _take(words, Counter(_WORD.findall(wanted)))
    lost = [each for each in missing if not _take_pieces(each, words)]
    # Neighbouring cells can run together, and a script that runs from the right can come out reversed.
    spare = " ".join(words.elements())
    for word in sorted(lost, key=len, reverse=True):
        if (found := word if word in spare else word[::-1]) not in spare:
            return True
        spare = spare.replace(found, " ", 1)
    return False


def _lacks_a_glyph(path: Path) -> bool:
    """Tells whether a character is drawn as a font's empty box, or not at all. The text does not show it."""
    with pikepdf.open(path) as document:
        fonts = (each for each in document.objects if isinstance(each, pikepdf.Dictionary))
        return any(any(_undrawn(each)) for each in fonts if each.get("/Subtype") == "/TrueType")


def _undrawn(font: pikepdf.Object) -> Iterator[str]:
    if "/FontFile2" not in font.FontDescriptor or "/ToUnicode" not in font:
        return
    program = TTFont(io.BytesIO(font.FontDescriptor.FontFile2.read_bytes()))
    outlines, starts, glyphs = program.reader["glyf"], program["loca"], program["cmap"].tables[0].cmap
    box = outlines[starts[0] : starts[1]].rstrip(b"\0")
    for code, units in _MAPPING.findall(font.ToUnicode.read_bytes().partition(b"beginbfchar")[2]):
        at = program.getGlyphID(glyphs[int(code, 16)]) if int(code, 16) in glyphs else 0
        text = bytes.fromhex(units.decode()).decode("utf-16-be", "replace")
        outline = outlines[starts[at] : starts[at + 1]].rstrip(b"\0")
        is_visible = any(unicodedata.category(each)[0] in "LNPS" for each in text)
        if (outline and outline == box and text.strip()) or (is_visible and not outline):
            yield text
