"""Takes an Internet mail apart into its headers, texts and attachments."""

import email
import mimetypes
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from email.errors import CloseBoundaryNotFoundDefect, HeaderParseError
from email.header import decode_header
from email.message import Message
from email.utils import collapse_rfc2231_value
from typing import Literal, NamedTuple

from asn1crypto.cms import ContentInfo

from ingest.text.html import markup_of, reading_of_html
from ingest.text.model import Encrypted, Reading, decoded
from ingest.text.rtf import reading_of_rtf

HEADERS = ("From", "Sender", "Reply-To", "To", "Cc", "Bcc", "Date", "Subject", "Message-ID")
_ENCLOSED = "application/x-enclosed-"
_ENCODED_WORDS = re.compile(r"=\?[^?\s]+\?[bBqQ]\?[^?]*\?=(?:\s*=\?[^?\s]+\?[bBqQ]\?[^?]*\?=)*")
_EVENT_LINES = {
    "SUMMARY": "Event",
    "DTSTART": "Start",
    "DTEND": "End",
    "RRULE": "Repeats",
    "LOCATION": "Location",
}
_SHARE_OF_OTHER_WORDS = 0.2
"""A plain alternative with more words of its own than this says something that the HTML does not."""


class Body(NamedTuple):
    """One of a mail's texts."""

    kind: Literal["plain", "html", "rtf"]
    text: str
    """RTF has one character for each of its bytes."""

    def reading(self) -> Reading:
        """Returns what this text says, without its markup."""
        if self.kind == "rtf":
            return reading_of_rtf(self.text.encode("latin-1"))
        return reading_of_html(self.text) if self.kind == "html" else Reading([self.text])


class Attachment(NamedTuple):
    """A file in a mail."""

    name: str
    data: bytes
    content_id: str = ""
    """What the mail's HTML calls it."""


@dataclass(slots=True)
class Mail:
    """A mail or an appointment, whatever its format."""

    headers: list[tuple[str, str]] = field(default_factory=list)
    bodies: list[Body] = field(default_factory=list)
    attachments: list[Attachment] = field(default_factory=list)

    def head(self) -> list[tuple[str, str]]:
        """Returns the lines that stand above the text."""
        return [*self.headers, *(("Attachment", each.name) for each in self.attachments)]

    def reading(self) -> Reading:
        """Returns what a print of the mail must say: its headers and all its texts."""
        whole = Reading([f"{name}: {value}" for name, value in self.head()])
        for reading in (body.reading() for body in self.bodies):
            whole.passages += reading.passages
            whole.extras += reading.extras
            whole.asides += reading.asides
            whole.has_drawings |= reading.has_drawings
        return whole


class _Part(Message):
    """Keeps an enclosed mail as the bytes that were sent, which the parser would take apart."""

    def get_content_type(self) -> str:
        return re.sub("^message/", _ENCLOSED, super().get_content_type())

    def header(self, name: str) -> str:
        """Returns all headers of a name. Their text is not parsed, so no address can get lost."""
        raw = (value for key, value in self.raw_items() if key.lower() == name.lower())
        return ", ".join(filter(None, map(_header_text, raw)))

    def file_name(self) -> str:
        readable = Message()
        for key, value in self.raw_items():
            readable[key] = decoded(value.encode("ascii", "surrogateescape"))
        name = readable.get_param("filename", header="content-disposition") or readable.get_param("name")
        return _header_text(collapse_rfc2231_value(name)) if name else ""

    def data(self) -> bytes:
        payload = self.get_payload(decode=True)
        return payload if isinstance(payload, bytes) else b""


def _header_text(raw: str) -> str:
    def words(found: re.Match[str]) -> str:
        try:
            parts = decode_header(found[0])
        except HeaderParseError:
            return found[0]
        return "".join(decoded(data, charset) if isinstance(data, bytes) else data for data, charset in parts)

    text = decoded(raw.encode("utf-8", "surrogateescape"))
    return " ".join(_ENCODED_WORDS.sub(words, text).split())


def parse_mail(data: bytes) -> Mail:
    """Takes a mail apart, or a part of one that has headers of its own."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16").encode()
    message = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n"), _Part)
    assert isinstance(message, _Part)
    mail = Mail([(name, value) for name in HEADERS if (value := message.header(name))])
    _add(mail, message)
    return mail


def _add(mail: Mail, part: _Part) -> None:
    kind = part.get_content_type()
    if kind == "multipart/encrypted":
        raise Encrypted
    if not kind.startswith("multipart/"):
        _add_leaf(mail, part, kind)
        return
    if not part.is_multipart() or any(isinstance(each, CloseBoundaryNotFoundDefect) for each in part.defects):
        raise ValueError("The mail is cut off.")
    start, choices = len(mail.bodies), []
    for each in part.get_payload():
        assert isinstance(each, _Part)
        before = len(mail.bodies)
        _add(mail, each)
        choices.append(mail.bodies[before:])
    if kind == "multipart/alternative":
        mail.bodies[start:] = fullest(choices)


def fullest(alternatives: list[list[Body]]) -> list[Body]:
    """Returns the last of a mail's alternative texts, and each earlier one that says something else."""
    chosen: list[Body] = []
    known: set[str] = set()
    for bodies in reversed(alternatives):
        readings = [body.reading() for body in bodies]
        own = set(re.findall(r"\w+", " ".join(each.text for each in readings).casefold()))
        other = own - known
        has_other_figure = any(word.isdecimal() and len(word) > 2 for word in other)
        if not chosen or has_other_figure or len(other) > len(own) * _SHARE_OF_OTHER_WORDS:
            chosen += bodies
            known |= own.union(
                *(re.findall(r"\w+", text.casefold()) for each in readings for text in each.extras)
            )
    return chosen


def _add_leaf(mail: Mail, part: _Part, kind: str) -> None:
    name, data, charset = part.file_name(), part.data(), part.get_content_charset()
    is_attached = name or part.header("Content-Disposition").lower().startswith("attachment")
    if kind.endswith("pkcs7-mime") and not (mail.bodies or mail.attachments):
        inner = parse_mail(signed_content(data))
        mail.bodies += inner.bodies
        mail.attachments += inner.attachments
    elif kind == "text/html" and not is_attached:
        mail.bodies.append(Body("html", markup_of(data, charset)))
    elif kind == "text/plain" and not is_attached:
        mail.bodies.append(Body("plain", decoded(data, charset)))
    elif kind == "text/rtf" and not is_attached:
        mail.bodies.append(Body("rtf", data.decode("latin-1")))
    else:
        if kind == "text/calendar":
            mail.headers += [line for line in _event(decoded(data, charset)) if line not in mail.headers]
        extension = mimetypes.guess_extension(kind.replace(_ENCLOSED, "message/")) or ""
        content_id = part.header("Content-ID").strip("<>") or part.header("Content-Location")
        mail.attachments.append(
            Attachment(name or f"{len(mail.attachments) + 1}{extension}", data, content_id)
        )


def signed_content(data: bytes) -> bytes:
    """Returns the mail inside an S/MIME envelope. The signature is not verified."""
    envelope = ContentInfo.load(data)
    if envelope["content_type"].native != "signed_data":
        raise Encrypted
    return bytes(envelope["content"]["encap_content_info"]["content"].native)


def _event(calendar: str) -> Iterator[tuple[str, str]]:
    """Yields the time and the place of an invitation."""
    event = re.sub(r"\r?\n[ \t]", "", calendar).partition("BEGIN:VEVENT")[2]
    for line in re.split("BEGIN:VALARM|END:VEVENT", event)[0].splitlines():
        found = re.fullmatch(r'(\w+)((?:;(?:"[^"]*"|[^:"])*)?):(.+)', line)
        if not (found and (label := _EVENT_LINES.get(found[1].upper()))):
            continue
        value = re.sub(r"\\(.)", lambda escape: " " if escape[1] in "nN" else escape[1], found[3])
        if moment := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)\d\d(Z?))?", value):
            year, month, day, hour, minute, is_utc = moment.groups()
            zone = "UTC" if is_utc else "".join(re.findall(r'TZID="?([^;"]*)', found[2]))
            value = f"{day}.{month}.{year}" + (f" {hour}:{minute} {zone}".rstrip() if hour else "")
        yield label, value
