"""Small office documents, mails and pictures, for the tests of conversion."""

import io
import struct
from email.message import EmailMessage
from xml.sax.saxutils import escape, quoteattr

from PIL import Image

from tests.support.documents import directory_entry, zipped

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_ODF = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}"'
    for prefix, name in {
        **{name: f"{name}:1.0" for name in ("office", "text", "table", "style", "script", "manifest")},
        "draw": "drawing:1.0",
        "svg": "svg-compatible:1.0",
        "of": "of:1.2",
    }.items()
)
LETTER = "Sehr geehrte Frau Müller, der Gemeinderat bewilligt den Kredit von 48500 Franken."


def _relations(*relations):
    rows = "".join(
        f'<Relationship Id="r{number}" Type="{_OFFICE}/relationships/{kind}" Target="{target}"'
        + (' TargetMode="External"/>' if ":" in target else "/>")
        for number, (kind, target) in enumerate(relations, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{rows}</Relationships>'


def _ooxml(main, parts, others):
    types = "".join(
        f'<Override PartName="/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.{kind}+xml"/>'
        for name, (kind, _) in parts.items()
    )
    rels = (
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    )
    return zipped(
        {
            "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">{rels}{types}</Types>',
            "_rels/.rels": _relations(("officeDocument", main)),
            **{name: text for name, (_, text) in parts.items()},
            **others,
        }
    )


def word(*paragraphs, markup="", relations=(), header=""):
    body = "".join(f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>" for text in paragraphs)
    spaces = (
        'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
        f'xmlns:r="{_OFFICE}/relationships" xmlns:v="urn:schemas-microsoft-com:vml"'
    )
    parts = {}
    if header:
        relations = [*relations, ("header", "header.xml")]
        markup += f'<w:sectPr><w:headerReference w:type="default" r:id="r{len(relations)}"/></w:sectPr>'
        parts["word/header.xml"] = ("wordprocessingml.header", f"<w:hdr {spaces}>{header}</w:hdr>")
    document = f"<w:document {spaces}><w:body>{body}{markup}</w:body></w:document>"
    parts["word/document.xml"] = ("wordprocessingml.document.main", document)
    return _ooxml("word/document.xml", parts, {"word/_rels/document.xml.rels": _relations(*relations)})


def field(instruction, saved="Alt"):
    """A paragraph of Word with one field."""
    begin, middle, end = (f'<w:fldChar w:fldCharType="{kind}"/>' for kind in ("begin", "separate", "end"))
    parts = (begin, f"<w:instrText>{instruction}</w:instrText>", middle, f"<w:t>{saved}</w:t>", end)
    return f"<w:p>{''.join(f'<w:r>{part}</w:r>' for part in parts)}</w:p>"


def excel(rows, width=30, hidden_rows=(), footer=""):
    """A cell is a text, an amount, or (value, format, formula). A format is a code or a built-in number."""
    formats = [4]

    def cell(value):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if isinstance(value, str) else number(value)

    def number(value):
        value, format, formula = (*value, "")[:3] if isinstance(value, tuple) else (value, 4, "")
        formats.append(format)
        saved = "" if value is None else f"<v>{value}</v>"
        kind = "str" if isinstance(value, str) else "n"
        return f'<c s="{len(formats)}" t="{kind}">{formula and f"<f>{formula}</f>"}{saved}</c>'

    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    data = "".join(
        f'<row r="{at}" hidden="{int(at in hidden_rows)}">{"".join(map(cell, row))}</row>'
        for at, row in enumerate(rows, 1)
    )
    columns = f'<cols><col min="1" max="9" width="{width}" customWidth="1"/></cols>'
    sheets = '<sheets><sheet name="Liste" sheetId="1" r:id="r1"/></sheets>'
    own = {code: 200 + at for at, code in enumerate(formats) if isinstance(code, str)}
    codes = "".join(f'<numFmt numFmtId="{id}" formatCode={quoteattr(code)}/>' for code, id in own.items())
    used = "".join(f'<xf numFmtId="{own.get(each, each)}" applyNumberFormat="1"/>' for each in (0, *formats))
    styles = f"<numFmts>{codes}</numFmts><cellXfs>{used}</cellXfs>"
    footer = footer and f"<headerFooter><oddFooter>{escape(footer)}</oddFooter></headerFooter>"
    parts = {
        "xl/workbook.xml": (
            "spreadsheetml.sheet.main",
            f'<workbook {space} xmlns:r="{_OFFICE}/relationships">{sheets}</workbook>',
        ),
        "xl/sheet.xml": (
            "spreadsheetml.worksheet",
            f"<worksheet {space}>{columns}<sheetData>{data}</sheetData>{footer}</worksheet>",
        ),
        "xl/styles.xml": ("spreadsheetml.styles", f"<styleSheet {space}>{styles}</styleSheet>"),
    }
    relations = _relations(("worksheet", "sheet.xml"), ("styles", "styles.xml"))
    return _ooxml("xl/workbook.xml", parts, {"xl/_rels/workbook.xml.rels": relations})


def opendocument(kind, body, before="", files=None):
    media_type = f"application/vnd.oasis.opendocument.{kind}"
    files = files or {}
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{path}" manifest:media-type="{media}"/>'
        for path, media in {"/": media_type, **dict.fromkeys(["content.xml", *files], "text/xml")}.items()
    )
    content = (
        f'<office:document-content {_ODF} xmlns:xlink="http://www.w3.org/1999/xlink" '
        'xmlns:dom="http://www.w3.org/2001/xml-events" office:version="1.2">'
        f"{before}<office:body><office:{kind}>{body}</office:{kind}></office:body></office:document-content>"
    )
    manifest = f'<manifest:manifest {_ODF} manifest:version="1.2">{entries}</manifest:manifest>'
    return zipped(
        {"mimetype": media_type, "content.xml": content, "META-INF/manifest.xml": manifest, **files}
    )


def slides(text):
    frame = '<draw:frame svg:x="1cm" svg:y="1cm" svg:width="20cm" svg:height="8cm">'
    box = f"<draw:text-box><text:p>{text}</text:p></draw:text-box>"
    return opendocument("presentation", f'<draw:page draw:name="1">{frame}{box}</draw:frame></draw:page>')


def rtf(text):
    return (r"{\rtf1\ansi\ansicpg1252 " + text + r"\par}").encode("cp1252")


def picture(format, frames=1):
    first, *others = (Image.new("RGB", (40, 30), (60 * frame, 120, 30)) for frame in range(frames))
    first.putpixel((3, 4), (255, 0, 0))
    first.save(
        stream := io.BytesIO(), format, **({"save_all": True, "append_images": others} if others else {})
    )
    return stream.getvalue()


def mail(text=LETTER, subtype="plain", attachments=()):
    message = EmailMessage()
    message["From"], message["To"] = "kanzlei@example.org", "bauamt@example.org"
    message["Subject"], message["Date"] = "Kredit für das Schulhaus", "Tue, 13 Mar 2012 10:00:00 +0100"
    message.set_content(text, subtype=subtype)
    for name, data in attachments:
        if isinstance(data, EmailMessage):
            message.add_attachment(data)
        else:
            message.add_attachment(data, "application", "octet-stream", filename=name)
    return message


def outlook(subject, body, attachments=(), more=None):
    """A .msg file. Each property is a row of a table, with its value in a stream of its own."""

    def storage(folder, head, values):
        streams, rows = {}, b""
        for (tag, kind), value in values.items():
            if kind == 3:
                rows += struct.pack("<HHIQ", kind, tag, 6, value)
                continue
            data = value if isinstance(value, bytes) else value.encode("utf-16-le")
            streams[f"{folder}__substg1.0_{tag:04X}{kind:04X}"] = data
            rows += struct.pack("<HHIQ", kind, tag, 6, len(data))
        return streams | {f"{folder}__properties_version1.0": head + rows}

    count = len(attachments)
    texts = {(0x1A, 0x1F): "IPM.Note", (0x37, 0x1F): subject, (0x1000, 0x1F): body, (0xE04, 0x1F): "Bauamt"}
    streams = storage("", struct.pack("<8x4I8x", 0, count, 0, count), texts | (more or {}))
    for number, (name, data) in enumerate(attachments):
        values = {(0x3705, 3): 1, (0x3707, 0x1F): name, (0x3701, 0x102): data}
        streams |= storage(f"__attach_version1.0_#{number:08X}/", bytes(8), values)
    return _compound_tree(streams)


def winmail(subject, body, attachments=()):
    """A winmail.dat: attributes of the message and of each attachment, each with its sum."""

    def attribute(level, id, data):
        return struct.pack("<BII", level, id, len(data)) + data + struct.pack("<H", sum(data) % 65536)

    parts = [attribute(1, 0x18004, subject.encode("cp1252")), attribute(1, 0x2800C, body.encode("cp1252"))]
    for name, data in attachments:
        parts += [
            attribute(2, 0x69002, bytes(14)),
            attribute(2, 0x18010, name.encode()),
            attribute(2, 0x6800F, data),
        ]
    return bytes.fromhex("789f3e220100") + b"".join(parts)


def _compound_tree(streams):
    """A compound file with folders one level deep. All streams are small, so they lie in the mini stream."""
    free, end = 0xFFFFFFFF, 0xFFFFFFFE
    folders = {"": []}
    for path in streams:
        folders.setdefault(path.rpartition("/")[0], []).append(path)
    folders[""] += list(folders)[1:]
    paths = ["", *(path for inside in folders.values() for path in inside)]
    mini, mini_table, entries = b"", [], []
    for path in paths[1:]:
        siblings = folders[path.rpartition("/")[0]]
        sibling = free if path == siblings[-1] else paths.index(path) + 1
        if path in folders:
            entries.append(directory_entry(path, 1, sibling, paths.index(folders[path][0]), 0, 0))
            continue
        data, first = streams[path], len(mini_table)
        sectors = -(-len(data) // 64)
        entries.append(directory_entry(path.rpartition("/")[2], 2, sibling, free, first, len(data)))
        mini_table += [*range(first + 1, first + sectors), end]
        mini += data.ljust(sectors * 64, b"\0")
    size = 16 * 512  # Of the directory, the mini table and the mini stream alike.
    root = directory_entry("Root Entry", 5, free, 1, 33, size)
    table = [0xFFFFFFFD, *(end if at % 16 == 0 else at + 1 for at in range(1, 49))]
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9L", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 17, 16, end, 0, 0
    )
    return (
        header.ljust(512, b"\xff")
        + struct.pack("<49L", *table).ljust(512, b"\xff")
        + b"".join([root, *entries]).ljust(size, b"\0")
        + struct.pack(f"<{len(mini_table)}L", *mini_table).ljust(size, b"\xff")
        + mini.ljust(size, b"\0")
    )
