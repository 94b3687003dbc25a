"""Rewrites the XML parts of a ZIP file."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from lxml import etree

from ingest.packages.convert.model import Refusal
from ingest.text.packaged import Element, parsed

_CHANGING = re.compile(r"(?i)\b(TODAY|NOW|RAND\w*|CELL|INFO|WEBSERVICE|DDE)\s*\(")
_LARGEST_UNPACKED_BYTES = 2**30


def rewrite(
    archive: ZipFile, target: Path | IO[bytes], parts: str, change: Callable[[Element], None], **others: bytes
) -> None:
    """Copies a file, with a change to each part whose name fits a pattern, and `others` as they are given."""
    if sum(each.file_size for each in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
        raise Refusal("too-large")
    with ZipFile(target, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name in others:
                copy.writestr(name, others[name])
            elif re.fullmatch(parts, name) and archive.getinfo(name).file_size:
                change(root := parsed(archive, name))
                copy.writestr(name, etree.tostring(root, encoding="UTF-8", xml_declaration=True))
            else:
                with archive.open(name) as stream, copy.open(name, "w") as written:
                    shutil.copyfileobj(stream, written)


def remove(root: Element, *names: str) -> None:
    """Removes the elements of these names, with all that is in them."""
    etree.strip_elements(root, *(f"{{*}}{name}" for name in names), with_tail=False)


def unwrap(root: Element, *names: str) -> None:
    """Puts what is in the elements of these names in their place."""
    etree.strip_tags(root, *(f"{{*}}{name}" for name in names))


def drop(element: Element) -> None:
    """Removes one element, and leaves the text that follows it."""
    if (parent := element.getparent()) is None:
        return
    if element.tail and (before := element.getprevious()) is not None:
        before.tail = (before.tail or "") + element.tail
    elif element.tail:
        parent.text = (parent.text or "") + element.tail
    parent.remove(element)


def drop_attributes(element: Element, *names: str) -> None:
    """Removes the attributes with these local names, in any namespace."""
    for key in element.keys():  # noqa: SIM118 (an element iterates over its children)
        if str(key).rpartition("}")[2] in names:
            del element.attrib[key]


def require_steady(formula: str) -> None:
    """Refuses a formula without a saved value, if its result depends on when or where it is worked out."""
    if _CHANGING.search(formula):
        raise Refusal("differs")
