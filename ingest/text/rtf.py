"""Reads RTF, and the HTML that Outlook wraps in it."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ingest.text.model import Reading

_TOKEN = re.compile(
    rb"\\([a-zA-Z]+)(-?\d+)? ?|\\'([0-9a-fA-F]{2})|\\(.)|([{}])|([^\\{}\r\n]+)|[\r\n]+", re.DOTALL
)
_CHARACTERS = {
    **dict.fromkeys(("par", "line", "row", "sect", "page", "column", "nestrow", "\n", "\r"), "\n"),
    **dict.fromkeys(("tab", "cell", "nestcell"), "\t"),
    **dict.fromkeys(("~", "emspace", "enspace", "qmspace", "chftn", "chpgn"), " "),
    "_": "-",
    "emdash": "—",
    "endash": "–",
    "bullet": "•",
    "lquote": "‘",
    "rquote": "’",
    "ldblquote": "“",
    "rdblquote": "”",
    "\\": "\\",
    "{": "{",
    "}": "}",
}
_PLACES = {
    **dict.fromkeys(("fonttbl", "colortbl", "stylesheet", "pict", "objdata", "nonshppict"), ""),
    **dict.fromkeys(("xe", "tc", "shprslt", "nonesttables", "sn", "ftnsep", "ftnsepc"), ""),
    **dict.fromkeys(
        ("listtext", "pntext", "sv", "result", "ffl", "leveltext", "headerl", "footerl"), "extra"
    ),
    **dict.fromkeys(("header", "footer", "headerr", "footerr"), "margin"),
    **dict.fromkeys(("headerf", "footerf"), "first margin"),
    **dict.fromkeys(("annotation", "info"), "aside"),
    "fldinst": "instruction",
    "footnote": "note",
    "shptxt": "note",
    "dptxbxtext": "note",
}
_OPTIONAL_BUT_READ = frozenset({"shpinst", "do", "htmltag", "ud", "listtable", "formfield", *_PLACES})
_CODE_PAGES = {77: "mac-roman", 128: "cp932", 129: "cp949", 134: "gbk", 136: "big5", 161: "cp1253"} | {
    162: "cp1254",
    163: "cp1258",
    177: "cp1255",
    178: "cp1256",
    186: "cp1257",
    204: "cp1251",
    222: "cp874",
    238: "cp1250",
    2: "symbol",
}
PAGE_FIELD = re.compile(r"(?i)\s*(PAGE|NUMPAGES|SECTIONPAGES)\b")


class Token(NamedTuple):
    """A control word with its number, a brace, or text."""

    word: str
    number: int | None
    text: bytes
    raw: bytes


def tokens(data: bytes) -> Iterator[Token]:
    """Yields all of a file, so that the raw parts make it up again."""
    at = 0
    while found := _TOKEN.match(data, at):
        word, number, code, symbol, brace, text = found.groups()
        at = found.end() + (max(int(number), 0) if word == b"bin" and number else 0)
        name = (b"\\" + symbol if symbol in (b"{", b"}") else word or symbol or brace or b"").decode(
            "latin-1"
        )
        letters = bytes.fromhex(code.decode()) if code else text or b""
        yield Token(name, int(number) if number else None, letters, data[found.start() : at])


@dataclass(slots=True)
class _Group:
    place: str = "body"
    """Where its text goes. Empty for nowhere."""
    is_hidden: bool = False
    is_deleted: bool = False
    is_rtf_only: bool = False
    """It is no part of the wrapped HTML."""
    is_property: bool = False
    """It is the title, the author or the like."""
    font: int = 0
    stand_ins: int = 1
    """How many characters follow a Unicode one, for readers that know no Unicode."""


class _Reader:
    def __init__(self, unwraps_html: bool = False) -> None:
        self.pieces: list[tuple[str, str | bytes, str]] = []
        """Each has its place, its text, and the encoding of that."""
        self.words: set[str] = set()
        self._unwraps_html, self._groups = unwraps_html, [_Group()]
        self._encoding, self._fonts = "cp1252", dict[int, str]()
        self._to_skip, self._is_optional, self._instruction = 0, False, ""

    def read(self, data: bytes) -> dict[str, str]:
        """Returns the text of each place."""
        for word, number, text, _ in tokens(data):
            if word == "{":
                self._groups.append(replace(self._groups[-1]))
            elif word == "}":
                self._close()
                if len(self._groups) == 1:
                    return self._texts()
            elif text:
                skipped, self._to_skip = self._to_skip, max(self._to_skip - len(text), 0)
                self._add(text[skipped:])
            elif word:
                self._control(word, number)
        raise ValueError("The RTF is cut off.")

    def _close(self) -> None:
        closed, self._to_skip = self._groups.pop(), 0
        if closed.place != self._groups[-1].place or closed.is_property:
            self.pieces.append((closed.place, "\n", ""))

    def _control(self, word: str, number: int | None) -> None:
        group, was_optional, self._is_optional = self._groups[-1], self._is_optional, word == "*"
        self.words.add(word)
        if was_optional and word not in _OPTIONAL_BUT_READ:
            group.place = ""
        elif word in _PLACES and group.place:
            is_in_margin = _PLACES[word] == "note" and group.place != "body"
            group.place = "extra" if is_in_margin else _PLACES[word]
            group.is_property = word == "info"
        elif word == "fldrslt" and group.place and PAGE_FIELD.match(self._instruction):
            self._add(" ")
            group.place = "extra"
        elif word == "field":
            self._instruction = ""
        elif word == "u" and number is not None:
            self._add(chr(number % 65536))
            self._to_skip = group.stand_ins
        elif word.removeprefix("\\") in _CHARACTERS or word == "\\":
            self._add(_CHARACTERS[word[-1] if word[0] == "\\" else word])
        else:
            self._format(group, word, number)

    def _format(self, group: _Group, word: str, number: int | None) -> None:
        if switch := {"v": "is_hidden", "deleted": "is_deleted", "htmlrtf": "is_rtf_only"}.get(word):
            setattr(group, switch, number != 0)
        elif word == "plain":
            group.is_hidden = group.is_deleted = False
        elif word == "htmltag":
            group.is_rtf_only = False
        elif word == "uc":
            group.stand_ins = number or 0
        elif word == "f":
            group.font = number or 0
        elif word == "fcharset" and number in _CODE_PAGES:
            self._fonts[group.font] = _CODE_PAGES[number]
        elif word in ("mac", "ansicpg") and number != 0:
            try:
                self._encoding = codecs.lookup(
                    f"cp{number}" if number not in (None, 10000) else "mac-roman"
                ).name
            except LookupError:
                return

    def _add(self, text: str | bytes) -> None:
        group = self._groups[-1]
        if group.place == "instruction" and isinstance(text, bytes):
            self._instruction += text.decode("latin-1")
        if not (group.is_rtf_only and self._unwraps_html):
            encoding = self._fonts.get(group.font, self._encoding) if isinstance(text, bytes) else ""
            is_aside = group.place and (group.is_hidden or group.is_deleted)
            self.pieces.append(("aside" if is_aside else group.place, text, encoding))

    def _texts(self) -> dict[str, str]:
        texts: dict[str, list[str]] = {}
        for (place, encoding), alike in groupby(self.pieces, lambda piece: (piece[0], piece[2])):
            parts = [text for _, text, _ in alike]
            data = b"".join(each for each in parts if isinstance(each, bytes))
            plain = "".join(each for each in parts if isinstance(each, str))
            text = " " if encoding == "symbol" else data.decode(encoding, "replace") if encoding else plain
            texts.setdefault(place, []).append(text)
        return {
            place: "".join(parts).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
            for place, parts in texts.items()
        }


def read_rtf(path: Path) -> Reading:
    """Reads an RTF file, with its notes, headers and footers."""
    return reading_of_rtf(path.read_bytes())


def reading_of_rtf(data: bytes) -> Reading:
    """Returns the text of an RTF document, with its notes, headers and footers."""
    texts = (reader := _Reader()).read(data)
    reading = Reading(has_drawings=bool(reader.words & {"object", "emfblip", "wmetafile", "macpict"}))
    # With several sections, it takes the layout to know which of their headers are printed.
    margin = "" if "sect" in reader.words else "first margin" if "titlepg" in reader.words else "margin"
    for place, text in texts.items():
        if place == "aside":
            reading.asides.append(text)
        elif place not in ("", "instruction"):
            reading.add(text, place in ("body", "note", margin))
    return reading


def wrapped_html(data: bytes) -> str | None:
    """Returns the HTML that a mail's RTF was made of, as [MS-OXRTFEX] describes it, or None."""
    if rb"\fromhtml" not in data[:200]:
        return None
    return _Reader(unwraps_html=True).read(data).get("body", "")
