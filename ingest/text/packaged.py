"""The XML parts of a ZIP file of Office or OpenDocument."""

import posixpath
import re
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile

from lxml import etree

Element = etree._Element

_PARSER = etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True, remove_pis=True)
_DRAWING = re.compile(
    r"(?i)(^|/)(charts|diagrams|embeddings|activeX|Object[^/]*)/|\.(emf|wmf|svm|svg|pdf|eps)$"
)


class Relation(NamedTuple):
    """A link from one part of an Office file to another."""

    kind: str
    part: str


def parsed(archive: ZipFile, part: str) -> Element:
    """Returns the root of a part."""
    return etree.fromstring(archive.read(part), _PARSER)


def name_of(element: Element) -> str:
    """Returns an element's name without its namespace, which differs between the editions of a format."""
    return str(element.tag).rpartition("}")[2]


def attribute_of(element: Element | None, name: str, default: str = "") -> str:
    """Returns an attribute's value, whatever its namespace."""
    pairs = () if element is None else element.items()
    return next((str(value) for key, value in pairs if str(key).rpartition("}")[2] == name), default)


def relation_id(element: Element) -> str:
    """Returns the id of the relation that an element refers to."""
    return next((str(value) for key, value in element.items() if str(key).endswith("relationships}id")), "")


def relations(archive: ZipFile, part: str = "") -> dict[str, Relation]:
    """Returns a part's links to other parts, by their ids. Without a part, those of the whole file."""
    folder, name = posixpath.split(part)
    stored = {each.lower(): each for each in archive.namelist()}
    if not (listing := stored.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())):
        return {}
    found = {}
    for each in parsed(archive, listing):
        target = posixpath.normpath(posixpath.join("/", folder, unquote(each.get("Target", ""))))
        if each.get("TargetMode") != "External" and (linked := stored.get(target.lstrip("/").lower())):
            found[each.get("Id", "")] = Relation(each.get("Type", "").rpartition("/")[2], linked)
    return found


def related(archive: ZipFile, part: str, *kinds: str) -> list[str]:
    """Returns the parts of these kinds that a part links to."""
    return [each.part for each in relations(archive, part).values() if each.kind in kinds]


def main_part(archive: ZipFile) -> str:
    """Returns the part that holds the document, the workbook or the presentation."""
    return related(archive, "", "officeDocument")[0]


def has_drawings(archive: ZipFile) -> bool:
    """Tells whether a file has charts, embedded objects or vector pictures, which all can show text."""
    return any(_DRAWING.search(name) for name in archive.namelist() if "thumbnail" not in name.lower())
