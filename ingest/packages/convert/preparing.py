"""Finds out what an original is, takes out the files in it, and writes what LibreOffice is to print.

A GIF or a BMP needs no print: it becomes a PNG with the same pixels.
"""

import mailbox
import mimetypes
import re
from base64 import b64decode
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import PIL
from PIL import Image

from ingest.container import open_container
from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.packages.convert.freezing import legacy, ooxml, opendocument
from ingest.packages.convert.mail_pages import document_of
from ingest.packages.convert.model import Failure, Prepared, Refusal, Task
from ingest.sip.conversions import CONVERTIBLE, extension_of
from ingest.sip.layout import may_be_left_out
from ingest.text.html import markup_of
from ingest.text.mail import Attachment, Body, Mail
from ingest.text.model import Encrypted, Unsupported
from ingest.text.outlook import OutOfReach, open_mail
from ingest.text.table import kind_of, printed

MAIL_KINDS = ("eml", "msg", "tnef", "html")
"""What `mail_pages` sets."""

_Members = Iterable[tuple[str, Iterable[bytes]]]

_WRITERS: dict[str, Callable[[Path, Path], object]] = {
    "docx": ooxml.freeze_word,
    "xlsx": ooxml.freeze_workbook,
    "pptx": ooxml.freeze_slides,
    "doc": legacy.freeze_binary_word,
    "xls": legacy.freeze_binary_workbook,
    "rtf": lambda source, target: target.write_bytes(legacy.freeze_rtf(source.read_bytes())),
    "ppt": lambda source, target: target.write_bytes(source.read_bytes()),
}
_BUNDLES = ("pages", "numbers", "key", "rtfd")
"""Documents that PRONOM can take for plain ZIP files."""
_DATA_ADDRESS = re.compile(r"(?i)(?<=[\"'=(])data:(image/[\w.+-]+)[^,\"'>]*;base64,([\w+/=\s]*)")


def failure_of(error: Exception) -> Failure:
    """Returns why a file has no copy, given what went wrong with it."""
    if isinstance(error, Refusal):
        return error.failure
    if isinstance(error, PackageError) and error.finding.code != "container-unreadable":
        return "encrypted" if "encrypted" in error.finding.code else "unreadable"
    known: dict[type, Failure] = {
        Unsupported: "unsupported",
        Encrypted: "encrypted",
        OutOfReach: "incomplete",
        MemoryError: "too-large",
    }
    return known.get(type(error), "unreadable")


def prepare_all(tasks: Sequence[Task]) -> list[Prepared]:
    """Prepares each task's source. Its kind is what the scan has identified, if that matters."""
    results = []
    for task in tasks:
        kind = ""
        try:
            kind = _kind(task)
            results.append(_prepare(task._replace(kind=kind)) if kind else Prepared())
        except Exception as error:  # Each library has errors of its own for a damaged file.
            results.append(Prepared(failure_of(error), kind))
    return results


def finish_all(tasks: Sequence[Task]) -> list[Failure]:
    """Freezes what LibreOffice has exported as OpenDocument."""
    results: list[Failure] = []
    for task in tasks:
        try:
            opendocument.freeze(task.source, task.target, task.name, is_exported=True)
            results.append("")
        except Exception as error:
            results.append(failure_of(error))
    return results


def _kind(task: Task) -> str:
    kind, promised = kind_of(task.source), CONVERTIBLE.get(extension_of(task.name))
    if kind == "zip":  # Many formats are ZIP files inside, and mean nothing in pieces.
        return kind if task.kind == "zip" and extension_of(task.name) not in _BUNDLES else ""
    if kind == "html":  # A web page is left as it is, but not one that a program has exported as "Word".
        return kind if promised else ""
    if kind == "mbox" and promised == "mail":
        with task.source.open("rb") as stream:
            return "mbox" if sum(line.startswith(b"From ") for line in stream) > 1 else "eml"
    return "eml" if not kind and extension_of(task.name) == "eml" else "" if kind == "pdf" else kind


def _prepare(task: Task) -> Prepared:
    kind, source = task.kind, task.source
    if kind in ("zip", "mbox"):
        return Prepared("", kind, "", _taken_out((_zipped if kind == "zip" else _mails)(task), task))
    if kind in ("gif", "bmp"):
        write_png(source, task.target.with_suffix(".png"))
        return Prepared("", kind, "png")
    if kind in MAIL_KINDS:
        mail = (
            Mail(bodies=[Body("html", markup_of(source.read_bytes()))])
            if kind == "html"
            else open_mail(source)
        )
        _attach_inline_pictures(mail)
        extension, document = document_of(mail)
        task.target.with_suffix(f".{extension}").write_bytes(document)
        members = ((each.name, [each.data]) for each in mail.attachments if each.data)
        return Prepared("", kind, extension, _taken_out(members, task))
    if (reading := printed(kind, source)).has_hidden_cells:
        raise Refusal("hidden")
    if kind in _WRITERS:
        _WRITERS[kind](source, task.target.with_suffix(f".{kind}"))
    else:
        opendocument.freeze(source, task.target.with_suffix(f".{kind}"), task.name)
    return Prepared("", kind, kind, shows_name=reading.shows_file_name)


def _attach_inline_pictures(mail: Mail) -> None:
    """Makes a file of each picture whose bytes stand in the HTML itself."""

    def attach(found: re.Match[str]) -> str:
        name = f"{len(mail.attachments) + 1}{mimetypes.guess_extension(found[1].lower()) or ''}"
        mail.attachments.append(Attachment(name, b64decode(f"{found[2]}=="), name))
        return f"cid:{name}"

    mail.bodies = [
        body._replace(text=_DATA_ADDRESS.sub(attach, body.text)) if body.kind == "html" else body
        for body in mail.bodies
    ]


def _taken_out(members: _Members, task: Task) -> tuple[str, ...]:
    """Writes files beside the target, and returns their names."""
    names, size = list[str](), 0
    for name, chunks in members:
        with task.target.with_suffix(f".{len(names)}").open("wb") as stream:
            names.append(name)
            size += sum(map(stream.write, chunks))
        if len(names) > task.most_files or size > task.most_bytes:
            raise Refusal("too-many")
    return tuple(names)


def _zipped(task: Task) -> _Members:
    with open_container(task.source, Limits()) as container:
        if len(container.paths) > task.most_files or sum(container.sizes) > task.most_bytes:
            raise Refusal("too-many")
        if next(container.findings, None):
            raise Refusal("incomplete")
        for index, name in enumerate(container.paths):
            if container.sizes[index] and not may_be_left_out(name, lambda: container.open(index).read(4)):  # noqa: B023
                yield name, container.chunks(index)


def _mails(task: Task) -> Iterator[tuple[str, list[bytes]]]:
    with closing(mailbox.mbox(task.source, create=False)) as box:
        keys = box.keys()
        for number, key in enumerate(keys, 1):
            # A line that would start a new mail is stored with ">" in front of it.
            data = re.sub(rb"(?m)^>(>*From )", rb"\1", box.get_bytes(key))
            yield f"{number:0{len(str(len(keys)))}}.eml", [data]


def picture_tool() -> str:
    """Returns the name and version of what converts pictures."""
    return f"Pillow {PIL.__version__}"


def write_png(source: Path, target: Path) -> None:
    """Writes a picture's copy, and compares the two."""
    try:
        with Image.open(source, formats=("GIF", "BMP")) as original:
            if getattr(original, "is_animated", False):
                raise Refusal("animated")
            original.save(target, "PNG", dpi=original.info.get("dpi"))
            with Image.open(target) as copy:
                if copy.convert("RGBA").tobytes() != original.convert("RGBA").tobytes():
                    raise Refusal("incomplete")
    except Image.DecompressionBombError:
        raise Refusal("too-large") from None
