"""Takes a mail apart into a plain text document and its attachments.

LibreOffice never sees a mail's own markup, which could name pictures and trackers elsewhere.
"""

import email
import email.policy
import mimetypes
from collections.abc import Iterator, Sequence
from email.message import EmailMessage
from email.utils import format_datetime
from pathlib import Path
from typing import NamedTuple

import olefile
from oxmsg import Message

from ingest.markup import DECLARATION, escape
from ingest.packages.convert.model import Failure, FilePair
from ingest.scan.inspector.previews import text_of_html

_HEADERS = ("From", "To", "Cc", "Bcc", "Date", "Subject", "Message-ID")
_RICH_TEXT_BODY = "__substg1.0_10090102"
_ODF = "urn:oasis:names:tc:opendocument:xmlns"


class Unpacked(NamedTuple):
    failure: Failure
    attachments: list[tuple[str, Path]]
    """Each one's name in the mail, and where it lies now."""


class _Mail(NamedTuple):
    headers: dict[str, object]
    texts: list[str]
    attachments: list[tuple[str, bytes]]


class _PartOutOfReach(Exception):
    """The mail holds something that we cannot take out."""


def unpack_all(tasks: Sequence[FilePair]) -> list[Unpacked]:
    """Writes each mail's text to the task's target, and its attachments beside that."""
    return list(map(_unpack, tasks))


def _unpack(task: FilePair) -> Unpacked:
    try:
        mail = _outlook(task.source) if task.source.suffix == ".msg" else _internet(task.source)
    except _PartOutOfReach:
        return Unpacked("incomplete", [])
    except Exception:  # Each library has errors of its own for a damaged file.
        return Unpacked("unreadable", [])
    lines = [f"{name}: {value}" for name, value in mail.headers.items() if value]
    if not lines:
        return Unpacked("unreadable", [])
    lines += [f"Attachment: {name}" for name, _ in mail.attachments]
    task.target.write_text(_document("\n\n".join(["\n".join(lines), *mail.texts])), "utf-8")
    attachments = []
    for number, (name, data) in enumerate(mail.attachments):
        (path := task.target.with_suffix(f".{number}")).write_bytes(data)
        attachments.append((name, path))
    return Unpacked("", attachments)


def _internet(path: Path) -> _Mail:
    with path.open("rb") as stream:
        message = email.message_from_binary_file(stream, policy=email.policy.default)
    mail = _Mail({name: message[name] for name in _HEADERS}, [], [])
    if not any(mail.headers.values()):
        return mail
    for part in _parts(message):
        kind = part.get_content_type()
        if kind in ("text/plain", "text/html") and not (part.is_attachment() or part.get_filename()):
            mail.texts.append(text_of_html(_text(part)) if kind == "text/html" else _text(part))
        else:
            unnamed = f"{len(mail.attachments) + 1}{mimetypes.guess_extension(kind) or ''}"
            mail.attachments.append((part.get_filename() or unnamed, _bytes(part)))
    return mail


def _parts(part: EmailMessage) -> Iterator[EmailMessage]:
    """Yields a mail's texts and attachments. Of alternative texts it takes the last, which is the fullest."""
    if part.get_content_maintype() != "multipart":
        yield part
        return
    if part.defects or not part.is_multipart():
        raise ValueError("The mail is cut off.")
    inner = [each for each in part.iter_parts() if isinstance(each, EmailMessage)]
    if part.get_content_subtype() == "alternative":
        texts = [each for each in inner if each.get_body(("html", "plain")) is not None]
        inner = [each for each in inner if each not in texts[:-1]]
    for each in inner:
        yield from _parts(each)


def _bytes(part: EmailMessage) -> bytes:
    if part.is_multipart():  # A forwarded mail.
        return b"".join(inner.as_bytes() for inner in part.iter_parts()) or part.get_content().as_bytes()
    data = part.get_payload(decode=True)
    return data if isinstance(data, bytes) else b""


def _text(part: EmailMessage) -> str:
    """Returns a part's text. Many mails state no character set, or a wrong one."""
    data = _bytes(part)
    for charset in (part.get_content_charset() or "utf-8", "utf-8", "cp1252"):
        try:
            return data.decode(charset)
        except (LookupError, UnicodeDecodeError):
            continue
    raise _PartOutOfReach


def _outlook(path: Path) -> _Mail:
    message = Message.load(str(path))
    text = message.body or (message.html_body and text_of_html(message.html_body))
    with olefile.OleFileIO(path) as container:
        if not text and container.exists(_RICH_TEXT_BODY):
            raise _PartOutOfReach
    if not all(each.attached_by_value for each in message.attachments):
        raise _PartOutOfReach
    sent = {name.lower(): value for name, value in message.message_headers.items()}
    own = {
        "From": message.sender,
        "To": ", ".join(f"{each.name} <{each.email_address}>" for each in message.recipients),
        "Date": message.sent_date and format_datetime(message.sent_date),
        "Subject": message.subject,
    }
    headers: dict[str, object] = {name: own.get(name) or sent.get(name.lower()) for name in _HEADERS}
    attachments = [
        (each.file_name or str(number), each.file_bytes or b"")
        for number, each in enumerate(message.attachments, 1)
    ]
    return _Mail(headers, [text or ""], attachments)


def _document(text: str) -> str:
    """Returns text as a flat OpenDocument file."""
    lines = (escape(line.expandtabs()).replace("  ", " <text:s/>") for line in text.splitlines())
    return (
        f'{DECLARATION}<office:document xmlns:office="{_ODF}:office:1.0" xmlns:text="{_ODF}:text:1.0" '
        'office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.text">'
        f"<office:body><office:text>{''.join(f'<text:p>{line}</text:p>' for line in lines)}"
        "</office:text></office:body></office:document>"
    )
