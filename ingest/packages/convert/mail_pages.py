"""Sets a mail or a web page as a document for LibreOffice, with all that its markup means.

LibreOffice never sees the HTML itself, which could name pictures and trackers elsewhere.
"""

import io
import re
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from urllib.parse import unquote

from PIL import Image, ImageColor
from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from ingest.markup import DECLARATION, escape, wrap
from ingest.packages.convert.freezing.legacy import freeze_rtf
from ingest.text.html import INLINE, UNSEEN
from ingest.text.mail import Mail

_SPACES = {"office": "office", "text": "text", "table": "table", "style": "style", "draw": "drawing"} | {
    "fo": "xsl-fo-compatible",
    "svg": "svg-compatible",
}
_LOOKS = {
    "bold": 'fo:font-weight="bold"',
    "italic": 'fo:font-style="italic"',
    "underlined": 'style:text-underline-style="solid"',
    "struck": 'style:text-line-through-style="solid"',
    "raised": 'style:text-position="super 58%"',
    "lowered": 'style:text-position="sub 58%"',
    "fixed": 'fo:font-family="Liberation Mono" fo:font-size="9pt"',
    "small": 'fo:font-size="7pt"',
}
_LOOK_OF_TAG = {
    **dict.fromkeys(("b", "strong", "th", "dt", "h1", "h2", "h3", "h4", "h5", "h6"), "bold"),
    **dict.fromkeys(("s", "strike", "del"), "struck"),
    "i": "italic",
    "em": "italic",
    "u": "underlined",
    "ins": "underlined",
    "sup": "raised",
    "sub": "lowered",
    "pre": "fixed",
}
_STRUCK_RULE = re.compile(r"([^{}<>]+)\{[^{}]*line-through[^{}]*\}")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_COLOUR = re.compile(r"(?i)(?<![-\w])color\s*:\s*([^;]+)")
_WIDTH_CM, _HEIGHT_CM, _PIXELS_A_CM = 17.0, 22.0, 37.8
_DEEPEST_INDENT, _DEEPEST_TABLE, _MANY_COLUMNS, _LONGEST_SPAN = 10, 3, 8, 60
_ROMAN = {"m": 1000, "cm": 900, "d": 500, "cd": 400, "c": 100, "xc": 90, "l": 50, "xl": 40, "x": 10} | {
    "ix": 9,
    "v": 5,
    "iv": 4,
    "i": 1,
}

_Steps = Iterator["_Steps"]
"""Work that names the work to be done in between. HTML can nest deeper than Python's calls."""


def document_of(mail: Mail) -> tuple[str, bytes]:
    """Returns the extension and the bytes of a mail's document."""
    if any(body.kind == "rtf" for body in mail.bodies):
        return "rtf", _as_rtf(mail)
    page, flow = _Page(mail), _Flow()
    for name, value in mail.head():
        flow.blocks.append(
            _paragraph(page.span(f"{name}: ", _Setting(looks=frozenset({"bold"}))) + escape(value))
        )
    for kind, raw in mail.bodies:
        text = _CONTROL_CHARACTERS.sub(" ", raw)
        flow.blocks += [_paragraph("", "rule")] * bool(flow.blocks)
        if kind == "html":
            page.add_html(text, flow)
        else:
            flow.blocks += (_paragraph(page.span(_spaced(line), _AS_TYPED)) for line in text.splitlines())
    return "fodt", page.document(flow).encode()


def _as_rtf(mail: Mail) -> bytes:
    """Returns a mail as RTF. Its rich text is kept as it is, in a group of its own below the headers."""

    def plain(text: str) -> str:
        units = memoryview(text.encode("utf-16-le", "replace")).cast("h")
        letters = (
            chr(each) if 32 <= each < 127 and chr(each) not in "\\{}" else f"\\u{each}?" for each in units
        )
        return "{\\pard\\plain\\uc1\\fs20 " + "".join(letters).replace("\\u10?", "\\par ") + "\\par}"

    head = plain("".join(f"{name}: {value}\n" for name, value in mail.head()))
    bodies = (
        re.sub(r"^\{\\rtf1?", "{", body.text.rstrip("\0\r\n "))
        if body.kind == "rtf"
        else plain(body.reading().text)
        for body in mail.bodies
    )
    return freeze_rtf(f"{{\\rtf1\\ansi\\paperw11906\\paperh16838 {head}{''.join(bodies)}}}".encode("latin-1"))


@dataclass(frozen=True, slots=True)
class _Setting:
    """How the text inside an element is set."""

    looks: frozenset[str] = frozenset()
    colour: str = ""
    quotes: int = 0
    indent: int = 0
    tables: int = 0
    width: float = _WIDTH_CM


_AS_TYPED = _Setting(looks=frozenset({"fixed"}))


@dataclass(slots=True)
class _Flow:
    """The finished blocks of a page or a cell, and the line that is being filled."""

    blocks: list[str] = field(default_factory=list)
    line: list[str] = field(default_factory=list)
    label: str = ""
    """The number or bullet that the next line gets."""

    def end_line(self, setting: _Setting, even_if_empty: bool = False) -> None:
        if self.line or even_if_empty:
            text = "&gt; " * setting.quotes + self.label + "".join(self.line)
            self.blocks.append(_paragraph(text, f"indent{min(setting.indent, _DEEPEST_INDENT)}"))
            self.line, self.label = [], ""


class _Page:
    def __init__(self, mail: Mail) -> None:
        self._pictures = {
            key: each.data for each in mail.attachments for key in (each.name, each.content_id) if key
        }
        self._styles: dict[tuple[str, str], str] = {}
        self._struck: set[int] = set()

    def add_html(self, markup: str, flow: _Flow) -> None:
        tree = LexborHTMLParser(markup)
        for sheet in tree.css("style"):
            for selector in _STRUCK_RULE.findall(re.sub(r"(?s)/\*.*?\*/|<!--|-->", "", sheet.text())):
                with suppress(SelectolaxError):
                    self._struck.update(each.mem_id for each in tree.css(selector.strip()))
        stack = [self._element(tree.root, flow, _Setting())] if tree.root else []
        while stack:
            stack.append(inner) if (inner := next(stack[-1], None)) else stack.pop()
        self._struck.clear()

    def span(self, text: str, setting: _Setting) -> str:
        looks = " ".join(
            _LOOKS[look]
            for look in sorted(setting.looks - ({"small"} if "fixed" in setting.looks else set()))
        )
        colour = f' fo:color="{setting.colour}"' if setting.colour else ""
        style = self._style("text", f"<style:text-properties {looks}{colour}/>")
        markup = re.sub("  +", lambda run: f' <text:s text:c="{len(run[0]) - 1}"/>', escape(text))
        return wrap(f'text:span text:style-name="{style}"', markup)

    def document(self, flow: _Flow) -> str:
        spaces = " ".join(
            f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in _SPACES.items()
        )
        paragraphs = {
            f"indent{at}": f'fo:margin-left="{at * 0.6:.1f}cm"' for at in range(_DEEPEST_INDENT + 1)
        }
        paragraphs["rule"] = 'fo:border-bottom="0.5pt solid #808080" fo:margin-bottom="0.3cm"'
        named = "".join(
            f'<style:style style:name="{name}" style:family="paragraph">'
            f'<style:paragraph-properties {properties} fo:margin-top="0.05cm"/>'
            '<style:text-properties fo:font-family="Liberation Sans" fo:font-size="10pt"/></style:style>'
            for name, properties in paragraphs.items()
        )
        automatic = "".join(
            wrap(f'style:style style:name="{name}" style:family="{family}"', properties)
            for (family, properties), name in self._styles.items()
        )
        return (
            f'{DECLARATION}<office:document {spaces} office:version="1.2" '
            f'office:mimetype="application/vnd.oasis.opendocument.text">{wrap("office:styles", named)}'
            f"{wrap('office:automatic-styles', automatic)}"
            f"<office:body><office:text>{''.join(flow.blocks)}</office:text></office:body></office:document>"
        )

    def _style(self, family: str, properties: str) -> str:
        return self._styles.setdefault((family, properties), f"s{len(self._styles)}")

    def _children(self, node: LexborNode, flow: _Flow, setting: _Setting) -> _Steps:
        labels = _labels(node)
        for child in node.iter(include_text=True):
            tag, text = child.tag or "", child.text_content or ""
            if tag == "-text" and "fixed" in setting.looks:
                for at, line in enumerate(text.split("\n")):
                    if at:
                        flow.end_line(setting, even_if_empty=True)
                    flow.line += [self.span(_spaced(line), setting)] * bool(line)
            elif tag == "-text" and (text.strip() or flow.line):
                flow.line.append(self.span(re.sub(r"[ \t\r\n\f]+", " ", text), setting))
            elif child.is_element_node and tag not in UNSEEN:
                if tag == "li":
                    flow.end_line(setting, even_if_empty=bool(flow.label))
                    flow.label = f"{next(labels)} "
                yield self._element(child, flow, setting)

    def _element(self, node: LexborNode, flow: _Flow, outside: _Setting) -> _Steps:
        tag, setting = node.tag or "", self._setting(node, outside)
        is_block = tag not in INLINE and tag != "img"
        if is_block:
            flow.end_line(outside, even_if_empty=tag == "br")
        # The line through the text is no part of what a search or a screen reader finds.
        is_struck = "struck" in setting.looks - outside.looks and bool(node.text(strip=True))
        flow.line += ["[struck out: "] * is_struck
        if tag == "img":
            flow.line += self._picture(node, setting)
        elif tag == "hr":
            flow.blocks.append(_paragraph("", "rule"))
        elif tag == "input":
            flow.line += _control(node)
        elif tag == "table" and setting.tables < _DEEPEST_TABLE and (rows := _grid(node)):
            yield self._table(node, rows, flow, setting)
        else:
            yield self._children(node, flow, setting)
        address = (node.attributes.get("href") or "").strip() if tag == "a" else ""
        if address[:1] not in ("", "#") and re.sub("^mailto:|^https?://|/$", "", address) not in node.text():
            flow.line.append(escape(f" <{address}>"))
        flow.line += ["]"] * is_struck
        if is_block:
            flow.end_line(setting)
        if tag == "p" and "Mso" not in (node.attributes.get("class") or "") and not setting.tables:
            flow.blocks.append(_paragraph(""))

    def _setting(self, node: LexborNode, outside: _Setting) -> _Setting:
        tag, style = node.tag or "", (node.attributes.get("style") or "").lower()
        looks = {_LOOK_OF_TAG[tag]} if tag in _LOOK_OF_TAG else set()
        looks |= {"struck"} if "line-through" in style or node.mem_id in self._struck else set()
        looks |= {"bold"} if re.search(r"font-weight\s*:\s*(bold|[6-9]00)", style) else set()
        stated = found[1] if (found := _COLOUR.search(style)) else node.attributes.get("color")
        return replace(
            outside,
            looks=outside.looks | looks,
            colour=_legible(stated) if stated else outside.colour,
            quotes=outside.quotes + (tag == "blockquote"),
            indent=outside.indent + (tag in ("blockquote", "ul", "ol", "dd")),
        )

    def _picture(self, node: LexborNode, setting: _Setting) -> list[str]:
        address, words = (node.attributes.get(name) or "" for name in ("src", "alt"))
        data = self._pictures.get(unquote(address).removeprefix("cid:"), b"")
        try:
            with Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP")) as picture:
                width, height = (side / _PIXELS_A_CM for side in picture.size)
        except OSError:
            return [escape(f" [picture: {' '.join(filter(None, (words, address)))}] ")]
        stated = node.attributes.get("width") or ""
        wanted = int(stated) / _PIXELS_A_CM if stated.isdecimal() and int(stated) else width
        scale = min(wanted / width, (setting.width - 0.6 * setting.indent - 0.3) / width, _HEIGHT_CM / height)
        size = f'svg:width="{abs(width * scale):.2f}cm" svg:height="{abs(height * scale):.2f}cm"'
        image = wrap("draw:image", wrap("office:binary-data", b64encode(data).decode()))
        return [wrap(f'draw:frame text:anchor-type="as-char" {size}', image)]

    def _table(
        self, node: LexborNode, rows: list[list[LexborNode | None]], flow: _Flow, setting: _Setting
    ) -> _Steps:
        yield from (self._element(each, flow, setting) for each in node.iter() if each.tag == "caption")
        count = max(map(len, rows))
        shares = [_share([row[at] for row in rows if at < len(row)]) for at in range(count)]
        widths = [setting.width * share / sum(shares) for share in shares]
        looks = setting.looks | ({"small"} if count > _MANY_COLUMNS else set())
        ruled = self._style(
            "table-cell", '<style:table-cell-properties fo:border="0.5pt solid #a0a0a0" fo:padding="0.08cm"/>'
        )
        columns = (
            f'<style:table-column-properties style:rel-column-width="{share}00*"/>' for share in shares
        )
        markup = [
            f'<table:table-column table:style-name="{self._style("table-column", each)}"/>'
            for each in columns
        ]
        for row in rows:
            cells = []
            for at, cell in enumerate(row):
                if cell is None:
                    cells.append("<table:covered-table-cell/>")
                    continue
                across, down = _spans(cell)
                inside = self._setting(cell.parent or cell, replace(setting, looks=looks, indent=0))
                inside = replace(inside, tables=setting.tables + 1, width=sum(widths[at : at + across]))
                yield self._element(cell, content := _Flow(), inside)
                spans = f'table:number-columns-spanned="{across}" table:number-rows-spanned="{down}"'
                cells.append(
                    wrap(f'table:table-cell table:style-name="{ruled}" {spans}', "".join(content.blocks))
                )
            markup.append(
                wrap("table:table-row", "".join(cells) + "<table:table-cell/>" * (count - len(row)))
            )
        flow.blocks += [wrap("table:table", "".join(markup)), _paragraph("")]


def _paragraph(markup: str, style: str = "indent0") -> str:
    return wrap(f'text:p text:style-name="{style}"', markup)


def _spaced(line: str) -> str:
    """A space at the start of a line would be dropped."""
    return re.sub("^ ", "\xa0", line.expandtabs())


def _legible(colour: str) -> str:
    """Returns a colour for text on white. People answer "in red", but a light one had a dark background."""
    try:
        red, green, blue = ImageColor.getrgb(colour.replace("!important", "").strip())[:3]
    except ValueError:
        return ""
    return f"#{red:02x}{green:02x}{blue:02x}" if 0.3 * red + 0.6 * green + 0.1 * blue < 170 else ""


def _control(node: LexborNode) -> list[str]:
    kind = (node.attributes.get("type") or "").lower()
    if kind in ("checkbox", "radio"):
        return ["[x] " if "checked" in node.attributes else "[ ] "]
    return [] if kind == "hidden" else [escape(node.attributes.get("value") or "")]


def _whole_number(node: LexborNode, name: str, default: int) -> int:
    text = (node.attributes.get(name) or "").strip()
    return int(text) if re.fullmatch(r"-?\d{1,6}", text) else default


def _labels(listing: LexborNode) -> Iterator[str]:
    """Yields the number or the bullet of each item of a list."""
    items = [each for each in listing.iter() if each.tag == "li"]
    step = -1 if "reversed" in listing.attributes else 1
    number = _whole_number(listing, "start", len(items) if step < 0 else 1)
    styled = re.search(r"(lower|upper)-(alpha|latin|roman)", listing.attributes.get("style") or "")
    kind = listing.attributes.get("type") or "1"
    if styled:
        kind = getattr("i" if styled[2] == "roman" else "a", styled[1])()
    for item in items:
        number = _whole_number(item, "value", number)
        yield f"{_numeral(number, kind)}." if listing.tag == "ol" else "•"
        number += step


def _numeral(number: int, kind: str) -> str:
    if kind.lower() not in ("a", "i") or number < 1:
        return str(number)
    letters = ""
    while number and kind.lower() == "a":
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("a") + letter) + letters
    for numeral, value in _ROMAN.items():
        letters, number = letters + numeral * (number // value), number % value
    return letters.upper() if kind.isupper() else letters


def _spans(cell: LexborNode) -> tuple[int, int]:
    across, down = (
        min(max(_whole_number(cell, name, 1), 1), _LONGEST_SPAN) for name in ("colspan", "rowspan")
    )
    return across, down


def _share(column: list[LexborNode | None]) -> int:
    """Returns a column's share of the width: enough for its longest word, and more for long texts."""
    texts = [cell.text(separator=" ") for cell in column if cell and _spans(cell)[0] == 1]
    longest = max((len(word) for text in texts for word in text.split()), default=0)
    has_picture = any(cell.css_first("img") for cell in column if cell)
    return 2 + max(min(longest, 30), min(max(map(len, texts), default=0) // 3, 40), 12 * has_picture)


def _grid(table: LexborNode) -> list[list[LexborNode | None]]:
    """Returns a table's cells, with None under a merged one. One that only frames its content has none."""
    rows = [row for part in table.iter() for row in part.iter() if row.tag == "tr"]
    cells = [[cell for cell in row.iter() if cell.tag in ("td", "th")] for row in rows]
    if all(sum(bool(cell.text(strip=True)) for cell in row) < 2 for row in cells) and (
        max(map(len, cells), default=0) < 2 or len(table.css("table")) > 1
    ):
        return []
    grid: list[list[LexborNode | None]] = []
    covered: set[tuple[int, int]] = set()
    for at, row in enumerate(cells):
        grid.append(line := list[LexborNode | None]())
        for cell in (*row, None):
            while (at, len(line)) in covered:
                line.append(None)
            if cell:
                across, down = _spans(cell)
                covered |= {(at + y, len(line) + x) for y in range(down) for x in range(across)}
                line.append(cell)
    return grid
