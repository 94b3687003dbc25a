"""Takes Outlook's items apart: .msg files ([MS-OXMSG]) and winmail.dat ([MS-OXTNEF]).

Both hold the same properties, so each is read into an `_Item`, and that becomes a `Mail`.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.message import EmailMessage
from email.utils import format_datetime
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import olefile
from compressed_rtf import decompress

from ingest.text.html import markup_of
from ingest.text.mail import HEADERS, Attachment, Body, Mail, fullest, parse_mail, signed_content
from ingest.text.model import Reading, Unsupported, decoded
from ingest.text.rtf import wrapped_html

TNEF_SIGNATURE = bytes.fromhex("789f3e22")

_CLASS, _SUBJECT, _SENT, _RECEIVED, _TRANSPORT_HEADERS, _MESSAGE_ID = 0x1A, 0x37, 0x39, 0xE06, 0x7D, 0x1035
_PLAIN, _RTF, _HTML, _CODE_PAGE, _INTERNET_CODE_PAGE = 0x1000, 0x1009, 0x1013, 0x3FFD, 0x3FDE
_AUTHOR, _SENDER, _RECIPIENT = (0x42, 0x5D02, 0x65), (0xC1A, 0x5D01, 0xC1F), (0x3001, 0x39FE, 0x3003)
"""Each has a name, an Internet address and another address."""
_RECIPIENT_KIND, _RECIPIENT_LINES = 0xC15, {"To": (1, 0xE04), "Cc": (2, 0xE03), "Bcc": (3, 0xE02)}
_DATA, _CONTENT_ID, _NAMES, _LINKS = 0x3701, 0x3712, (0x3707, 0x3704, 0x3001), (0x370D, 0x3708)
_APPOINTMENT = UUID("00062002-0000-0000-c000-000000000046").bytes_le
_OF_APPOINTMENT = 0x10000
"""Added to the id of an appointment's named property, to keep it apart from the others."""
_START, _END, _LOCATION, _REPEATS, _PATTERN = (
    _OF_APPOINTMENT + id for id in (0x820D, 0x820E, 0x8208, 0x8216, 0x8232)
)
_NO_MAILS = ("ipm.contact", "ipm.distlist", "ipm.task", "ipm.activity")
_NARROW, _WIDE, _TIME, _OBJECT, _BINARY, _SEVERAL = 0x1E, 0x1F, 0x40, 0xD, 0x102, 0x1000
_CHARSETS = {65001: "utf-8", 20127: "ascii", 28591: "latin1", 28592: "iso-8859-2", 28605: "iso-8859-15"}
_ZONE = ZoneInfo("Europe/Zurich")


class OutOfReach(Exception):
    """The item holds something that cannot be taken out."""


@dataclass(slots=True)
class _Item:
    """A message, a recipient or an attachment."""

    values: dict[int, tuple[int, bytes]] = field(default_factory=dict)
    """The type and the bytes of each property."""
    recipients: list["_Item"] = field(default_factory=list)
    attachments: list["_Item"] = field(default_factory=list)
    enclosed: "_Item | None" = None
    code_page: int = 0

    def data(self, id: int) -> bytes:
        return self.values.get(id, (0, b""))[1]

    def number(self, id: int) -> int:
        return int.from_bytes(self.data(id)[:4], "little")

    def text(self, *ids: int) -> str:
        """Returns the first of these properties that has a text."""
        for kind, data in (self.values[id] for id in ids if id in self.values):
            text = (
                data.decode("utf-16-le", "replace")
                if kind == _WIDE
                else decoded(data, _charset(self.code_page))
            )
            if text := text.rstrip("\0"):
                return text
        return ""

    def moment(self, *ids: int) -> datetime | None:
        ticks = next(filter(None, (int.from_bytes(self.data(id), "little") for id in ids)), 0)
        since = timedelta(microseconds=ticks // 10)
        return (datetime(1601, 1, 1, tzinfo=UTC) + since).astimezone(_ZONE) if ticks else None

    def person(self, ids: tuple[int, int, int]) -> str:
        name, address = self.text(ids[0]), self.text(*ids[1:])
        return f"{name} <{address}>" if name and address and name != address else name or address


def _charset(code_page: int) -> str | None:
    return _CHARSETS.get(code_page, f"cp{code_page}") if code_page else None


def open_mail(path: Path) -> Mail:
    """Takes apart an Internet mail, a .msg file or a winmail.dat."""
    data = path.read_bytes()
    if data.startswith(olefile.MAGIC):
        with olefile.OleFileIO(path) as container:
            mail = _mail(_MsgFile(container).item([], head_bytes=32))
    else:
        mail = _mail(_tnef_item(data)) if data.startswith(TNEF_SIGNATURE) else parse_mail(data)
    for wrapper in [each for each in mail.attachments if each.data.startswith(TNEF_SIGNATURE)]:
        inner, known = _mail(_tnef_item(wrapper.data)), dict(mail.headers)
        mail.attachments.remove(wrapper)
        mail.headers += [line for line in inner.headers if line[0] not in known]
        mail.bodies = fullest([mail.bodies, inner.bodies])
        mail.attachments += inner.attachments
    if not (mail.headers or data.startswith(TNEF_SIGNATURE) or b"multipart/related" in data[:2000]):
        raise ValueError("This is no mail.")
    return mail


def read_mail(path: Path) -> Reading:
    """Reads a mail's headers and text, and the names of its attachments."""
    return open_mail(path).reading()


def _mail(item: _Item) -> Mail:
    kind = item.text(_CLASS).lower()
    if kind.startswith(_NO_MAILS):
        raise Unsupported
    mail = Mail([(name, " ".join(value.split())) for name, value in _headers(item) if value], _bodies(item))
    for number, each in enumerate(item.attachments, 1):
        name, data = each.text(*_NAMES) or str(number), each.data(_DATA)
        if each.enclosed:
            stem = each.text(*_NAMES) or each.enclosed.text(_SUBJECT) or name
            mail.attachments.append(
                Attachment(f"{stem.removesuffix('.msg')}.eml", _as_eml(_mail(each.enclosed)))
            )
        elif ".smime" in kind and len(item.attachments) == 1:
            inner = parse_mail(signed_content(data) if data.startswith(b"\x30") else data)
            mail.bodies, mail.attachments = fullest([mail.bodies, inner.bodies]), inner.attachments
        elif _DATA in each.values:
            mail.attachments.append(Attachment(name, data, each.text(_CONTENT_ID)))
        elif link := each.text(*_LINKS):
            mail.headers.append(("Link", f"{name} <{link}>"))
        else:
            raise OutOfReach
    return mail


def _headers(item: _Item) -> Iterator[tuple[str, str]]:
    lines = item.text(_TRANSPORT_HEADERS).splitlines()
    head = "\n".join(line for line in lines if not line.lower().startswith(("content-", "microsoft mail")))
    sent = dict(parse_mail(head.encode()).headers)
    author, sender, date = item.person(_AUTHOR), item.person(_SENDER), item.moment(_SENT, _RECEIVED)
    own = {
        "From": author or sender,
        "Sender": sender if author and item.text(_AUTHOR[0]) != item.text(_SENDER[0]) else "",
        "Date": format_datetime(date) if date else "",
        "Subject": item.text(_SUBJECT),
        "Message-ID": item.text(_MESSAGE_ID),
    }
    for name, (kind, summary) in _RECIPIENT_LINES.items():
        people = (each for each in item.recipients if (each.number(_RECIPIENT_KIND) & 0xF) == kind)
        own[name] = ", ".join(each.person(_RECIPIENT) for each in people) or item.text(summary)
    yield from ((name, own.get(name) or sent.get(name, "")) for name in HEADERS)
    is_meeting = item.text(_CLASS).lower().startswith(("ipm.appointment", "ipm.schedule"))
    start, end = item.moment(_START, *[0x60] * is_meeting), item.moment(_END, *[0x61] * is_meeting)
    lacks_pattern = item.data(_REPEATS) and not item.text(_PATTERN)
    if lacks_pattern or (item.text(_CLASS).lower().startswith("ipm.appointment") and not start):
        raise OutOfReach
    for name, moment in (("Start", start), ("End", end)):
        yield name, f"{moment:%d.%m.%Y %H:%M %z}" if moment else ""
    yield from (("Repeats", item.text(_PATTERN)), ("Location", item.text(_LOCATION)))


def _bodies(item: _Item) -> list[Body]:
    rich: list[Body] = []
    if data := item.data(_HTML):
        is_text = item.values[_HTML][0] == _WIDE
        charset = _charset(item.number(_INTERNET_CODE_PAGE))
        rich = [Body("html", item.text(_HTML) if is_text else markup_of(data.rstrip(b"\0"), charset))]
    elif data := item.data(_RTF):
        markup = wrapped_html(rtf := decompress(data))
        if markup is not None:
            rich = [Body("html", markup)]
        elif rb"\fromtext" not in rtf[:200] or not item.text(_PLAIN):
            rich = [Body("rtf", rtf.decode("latin-1"))]
    return fullest([[Body("plain", item.text(_PLAIN))], rich])


def _as_eml(mail: Mail) -> bytes:
    """Returns an enclosed item as a file. It is no file inside Outlook's, so it is written as a mail."""
    message = EmailMessage()
    message["MIME-Version"], message["Content-Type"] = "1.0", "multipart/mixed"
    others = "\n".join(f"{name}: {value}" for name, value in mail.headers if name not in HEADERS)
    for kind, text in [Body("plain", others)] * bool(others) + mail.bodies:
        data, charset = (
            (text.encode("latin-1"), {}) if kind == "rtf" else (text.encode(), {"charset": "utf-8"})
        )
        message.add_attachment(data, "text", kind, disposition="inline", params=charset)
    for name, data, id in mail.attachments:
        name, cid = " ".join(name.split()), f"<{id}>" if id else None
        message.add_attachment(data, "application", "octet-stream", filename=name, cid=cid)
    # Base64 has no underscore, and the same item must give the same bytes each time.
    message.set_boundary("=_part")
    head = "".join(f"{name}: {value}\r\n" for name, value in mail.headers if name in HEADERS)
    return head.encode() + message.as_bytes(policy=message.policy.clone(linesep="\r\n"))


class _MsgFile:
    def __init__(self, container: olefile.OleFileIO) -> None:
        self._container = container
        self._children: dict[tuple[str, ...], set[str]] = {}
        for path in container.listdir(storages=True):
            self._children.setdefault(tuple(path[:-1]), set()).add(path[-1])
        guids, entries = (self._stream(["__nameid_version1.0", f"__substg1.0_000{at}0102"]) for at in (2, 3))
        self._named = {
            0x8000 + index: _OF_APPOINTMENT + id
            for id, kind, index in struct.iter_unpack("<IHH", entries)
            if not kind & 1 and kind >> 1 >= 3 and guids[16 * ((kind >> 1) - 3) :][:16] == _APPOINTMENT
        }

    def item(self, path: list[str], head_bytes: int, code_page: int = 0) -> _Item:
        item, table = _Item(), self._stream([*path, "__properties_version1.0"])[head_bytes:]
        for kind, id, value in struct.iter_unpack("<HH4x8s", table[: len(table) // 16 * 16]):
            if kind not in (_NARROW, _WIDE, _OBJECT, _BINARY):
                item.values[self._named.get(id, id)] = kind, value
        item.code_page = item.number(_CODE_PAGE) or code_page
        for name in sorted(self._children.get(tuple(path), ())):
            inside = [*path, name]
            if name.startswith("__recip"):
                item.recipients.append(self.item(inside, 8, item.code_page))
            elif name.startswith("__attach"):
                item.attachments.append(self.item(inside, 8, item.code_page))
            elif name.upper().endswith(f"{_DATA:04X}{_OBJECT:04X}"):
                self._add_object(item, inside)
            elif name.startswith("__substg1.0_") and len(name) == 20:
                id = int(name[12:16], 16)
                item.values[self._named.get(id, id)] = int(name[16:], 16), self._stream(inside)
        return item

    def _add_object(self, attachment: _Item, path: list[str]) -> None:
        if self._container.exists([*path, "__properties_version1.0"]):
            attachment.enclosed = self.item(path, 24, attachment.code_page)
        elif data := self._stream([*path, "CONTENTS"]) or self._stream([*path, "Package"]):
            attachment.values[_DATA] = _BINARY, data

    def _stream(self, path: list[str]) -> bytes:
        return bytes(self._container.openstream(path).read()) if self._container.exists(path) else b""


_TNEF_ATTRIBUTES = {0x8008: _CLASS, 0x8004: _SUBJECT, 0x800C: _PLAIN, 0x8010: 0x3704, 0x800F: _DATA}
_TNEF_NEW_ATTACHMENT, _TNEF_PROPERTIES, _TNEF_RECIPIENTS, _TNEF_CODE_PAGE = (
    0x9002,
    (0x9003, 0x9005),
    0x9004,
    0x9007,
)


def _tnef_item(data: bytes) -> _Item:
    stream, message = io.BytesIO(data[6:]), _Item()
    while (head := stream.read(9)).strip(b"\r\n\0"):
        level, id, size = struct.unpack("<BH2xI", head)
        value = io.BytesIO(_exactly(stream, size + 2)[:size])
        if id == _TNEF_NEW_ATTACHMENT:
            message.attachments.append(_Item(code_page=message.code_page))
        item = message.attachments[-1] if level == 2 else message
        if id in _TNEF_PROPERTIES:
            _add_tnef_properties(item, value)
        elif id == _TNEF_RECIPIENTS:
            for _ in range(_count(value)):
                message.recipients.append(_Item(code_page=message.code_page))
                _add_tnef_properties(message.recipients[-1], value)
        elif id == _TNEF_CODE_PAGE:
            message.code_page = _count(value)
        elif id in _TNEF_ATTRIBUTES:
            item.values.setdefault(_TNEF_ATTRIBUTES[id], (_NARROW, value.read()))
    return message


def _add_tnef_properties(item: _Item, stream: io.BytesIO) -> None:
    for _ in range(_count(stream)):
        kind, id = struct.unpack("<HH", stream.read(4))
        if id >= 0x8000:
            guid, has_name, number = stream.read(16), _count(stream), _count(stream)
            _exactly(stream, number + -number % 4 if has_name else 0)
            id = _OF_APPOINTMENT + number if guid == _APPOINTMENT and not has_name else 0
        plain = kind & ~_SEVERAL
        is_sized = plain in (_NARROW, _WIDE, _OBJECT, _BINARY)
        for _ in range(_count(stream) if is_sized or kind & _SEVERAL else 1):
            size = (
                _count(stream)
                if is_sized
                else 16
                if plain == 0x48
                else 8
                if plain in (5, 6, 7, 0x14, _TIME)
                else 4
            )
            value = _exactly(stream, size + -size % 4)[:size]
            if plain == _OBJECT and value[16:].startswith(TNEF_SIGNATURE):
                item.enclosed = _tnef_item(value[16:])
            item.values[id] = plain, value[16:] if plain == _OBJECT else value


def _count(stream: io.BytesIO) -> int:
    return int.from_bytes(_exactly(stream, 4), "little")


def _exactly(stream: io.BytesIO, size: int) -> bytes:
    if len(data := stream.read(size)) < size:
        raise ValueError("The file is cut off.")
    return data
