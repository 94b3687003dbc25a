"""Changes the listing and the version in metadata.xml, and copies every other byte as it was.

That includes its encoding, line ends and byte-order mark.
"""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from pyexpat import ParserCreate

from ingest.errors import InputError
from ingest.limits import Limits
from ingest.markup import DECLARATION, element, escape
from ingest.packages.sip.writer import file_entry, name_fields, property_fields, reference_entry
from ingest.sip.encoding import OpenStream, detect_codec, utf8_chunks
from ingest.sip.model import FileReference, ListedFile, ListedFolder, Metadata, Property

Listed = ListedFile | ListedFolder | None
"""None is the `inhaltsverzeichnis` itself."""

_CHILD_ORDER = ("name", "originalName", "pruefalgorithmus", "pruefsumme", "eigenschaft", "ordner", "datei")
_TAG_NAME = re.compile(r"<(([^\s/>:]+:)?([^\s/>]+))")
_ATTRIBUTE = re.compile(r"""\s([^\s=]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


class MetadataEdits:
    """Collects the edits, for a `MetadataEditor` to make."""

    def __init__(self) -> None:
        self.declares_anew = False
        """Whether the file becomes UTF-8, with a new XML declaration."""
        self.schema_version: str | None = None
        self.fields: dict[Listed, dict[str, str]] = defaultdict(dict)
        self.additions: dict[Listed, list[ListedFile | ListedFolder]] = defaultdict(list)
        self.properties: dict[Listed, tuple[Property, ...]] = {}
        """Further ones for a listed file."""
        self.references: dict[str, list[FileReference]] = {}
        """Those that follow each `dateiRef` to a file, by that file's id."""

    def rename(self, listed: ListedFile | ListedFolder, name: str) -> None:
        """Gives a new name, and keeps the old one as `originalName` unless there is an older one."""
        self.fields[listed]["name"] = name
        if not (listed.original_name or "").strip():
            self.fields[listed]["originalName"] = listed.name

    def set_checksum(self, listed: ListedFile, algorithm: str, checksum: str) -> None:
        """Gives a file a new checksum, and a new algorithm if that differs."""
        self.fields[listed]["pruefsumme"] = checksum
        if algorithm != listed.algorithm:
            self.fields[listed]["pruefalgorithmus"] = algorithm

    def add(self, parent: ListedFolder | None, listed: ListedFile | ListedFolder) -> None:
        """Lists a further file or folder, in a folder or at the top of the table of contents."""
        self.additions[parent].append(listed)

    def markup(self, listed: ListedFile | ListedFolder, prefix: str) -> str:
        """Returns the element of a newly listed file or folder, with all that is added in it."""
        if isinstance(listed, ListedFile):
            return file_entry(listed, prefix)
        contents = sorted(self.additions.get(listed, ()), key=lambda child: isinstance(child, ListedFile))
        inner = name_fields(listed, prefix) + "".join(self.markup(child, prefix) for child in contents)
        return f"<{prefix}ordner>{inner}</{prefix}ordner>"


@dataclass(slots=True)
class _Open:
    """An element whose end tag is still to come."""

    name: str
    prefix: str
    texts: dict[str, str] = field(default_factory=dict)
    """New texts for its fields, whether they exist or not."""
    additions: list[ListedFile | ListedFolder] = field(default_factory=list)
    indent: str = ""
    properties: tuple[Property, ...] = ()
    text: str = ""
    """Collected for a `dateiRef` alone."""


class MetadataEditor:
    """Takes the file's tokens in turn. Its n-th `datei` is the model's n-th file, and so for `ordner`."""

    def __init__(self, metadata: Metadata, amendments: MetadataEdits) -> None:
        self.declares_anew = amendments.declares_anew
        self._amendments, self._content = amendments, metadata.supplied_content
        self._listed: dict[str, Iterator[Listed]] = {
            "datei": iter(metadata.files),
            "ordner": iter(metadata.folders),
            "inhaltsverzeichnis": iter([self._content]),
        }
        self._open = [_Open("", "")]
        self._space = ""
        """Held back, so that a new element can go before it."""
        self._replacing_depth = 0

    def text(self, token: str) -> str:
        """Returns what to write for text, a comment or the XML declaration."""
        if self._replacing_depth:
            return ""
        if self._open[-1].name == "dateiRef" and not token.startswith(("<", "]]>")):
            self._open[-1].text += token
        if self.declares_anew and len(self._open) == 1 and re.match(r"<\?xml\s", token):
            return DECLARATION.strip()
        if token.isspace() and len(self._open) > 1:
            self._space += token
            return ""
        return self._take_space() + token

    def start_tag(self, token: str) -> str:
        """Returns what to write for a start tag: new elements that go before it, and the tag."""
        tag = _TAG_NAME.match(token)
        assert tag is not None
        parent, opened = self._open[-1], self._opened(tag[3], tag[2] or "")
        before, content = "", None
        if not self._replacing_depth:
            parent.indent = self._space
            content = parent.texts.pop(opened.name, None)
            before = self._insertions(parent, before=opened.name) + self._take_space()
        if len(self._open) == 1 and self._amendments.schema_version:
            token = _with_version(token, self._amendments.schema_version)
        closing = ""
        if token.endswith("/>") and (content is not None or opened.additions):
            token, closing = f"{token[:-2]}>", f"</{tag[1]}>"
        written = "" if self._replacing_depth else before + token + escape(content or "")
        if self._content and opened.name == "inhaltsverzeichnis":
            written += self._frame(opened.prefix)
        self._open.append(opened)
        if content is not None:
            self._replacing_depth = len(self._open)
        return written + self.end_tag(closing) if closing or token.endswith("/>") else written

    def end_tag(self, token: str) -> str:
        """Returns what to write for an end tag: the new elements that are still due, and the tag."""
        if self._replacing_depth == len(self._open):
            self._replacing_depth = 0
        closed = self._open.pop()
        if self._content and closed.name == "inhaltsverzeichnis":
            token = f"</{closed.prefix}ordner>{token}"
        for file_id in unescape(closed.text).split():
            for reference in self._amendments.references.get(file_id, ()):
                token += self._open[-1].indent + reference_entry(reference, closed.prefix)
        return "" if self._replacing_depth else self._insertions(closed) + self._take_space() + token

    def _frame(self, prefix: str) -> str:
        """Returns the listing of `header`, and the opening of the `content` that the file lacks."""
        header = "".join(
            self._amendments.markup(listed, prefix) for listed in self._amendments.additions[None]
        )
        return f"{header}<{prefix}ordner>{element(f'{prefix}name', 'content')}"

    def _opened(self, name: str, prefix: str) -> _Open:
        if name not in self._listed:
            return _Open(name, prefix)
        if any(outer.name == "datei" for outer in self._open):
            raise InputError(f"metadata.xml has a <{name}> inside a <datei>. Correct that first.")
        for listed in self._listed[name]:
            texts, additions = (
                self._amendments.fields.get(listed, {}),
                self._amendments.additions.get(listed, []),
            )
            properties = self._amendments.properties.get(listed, ())
            return _Open(name, prefix, dict(texts), list(additions), properties=properties)
        return _Open(name, prefix)

    def _insertions(self, parent: _Open, before: str | None = None) -> str:
        """Returns what is new in `parent` and, by the schema's order, belongs before the named child."""
        if not (parent.texts or parent.additions or parent.properties):
            return ""
        due = _CHILD_ORDER[: _CHILD_ORDER.index(before)] if before in _CHILD_ORDER else _CHILD_ORDER
        new = [element(parent.prefix + name, parent.texts.pop(name)) for name in due if name in parent.texts]
        if parent.properties and "eigenschaft" in due:
            new.append(property_fields(parent.properties, parent.prefix))
            parent.properties = ()
        for name, kind in (("ordner", ListedFolder), ("datei", ListedFile)):
            if name in due:
                additions = [listed for listed in parent.additions if isinstance(listed, kind)]
                parent.additions = [listed for listed in parent.additions if not isinstance(listed, kind)]
                new += [self._amendments.markup(listed, parent.prefix) for listed in additions]
        return "".join(parent.indent + markup for markup in new)

    def _take_space(self) -> str:
        space, self._space = self._space, ""
        return space


def _with_version(root_tag: str, version: str) -> str:
    attributes = list(_ATTRIBUTE.finditer(root_tag))
    for attribute in attributes:
        if attribute[1] == "schemaVersion":
            return root_tag[: attribute.start(3)] + version + root_tag[attribute.end(3) :]
    end = attributes[-1].end()  # There is one at least: the namespace.
    return f'{root_tag[:end]} schemaVersion="{version}"{root_tag[end:]}'


def amended_bytes(open_stream: OpenStream, limits: Limits, amender: MetadataEditor) -> Iterator[bytes]:
    """Yields the new metadata.xml.

    The reader must have accepted the old one: it is well-formed and declares no entities.
    """
    with open_stream() as stream:
        codec = "utf-8" if amender.declares_anew else detect_codec(stream.read(1024))
    encoder = codecs.getincrementalencoder(codec)("xmlcharrefreplace")
    pieces: list[str] = []
    in_cdata = False

    def take(token: str) -> None:
        nonlocal in_cdata
        if in_cdata or not token.startswith("<") or token.startswith(("<!", "<?")):
            in_cdata = token != "]]>" if in_cdata else token == "<![CDATA["
            pieces.append(amender.text(token))
        else:
            pieces.append(amender.end_tag(token) if token.startswith("</") else amender.start_tag(token))

    # With no other handler, expat hands each token to this one exactly as it is written.
    expat = ParserCreate("utf-8")
    expat.DefaultHandler = take
    for number, chunk in enumerate(utf8_chunks(open_stream, limits)):
        if number == 0 and chunk.startswith(codecs.BOM_UTF8):
            pieces.append("\ufeff")
        expat.Parse(chunk, False)
        yield encoder.encode("".join(pieces))
        pieces.clear()
    expat.Parse(b"", True)
    yield encoder.encode("".join(pieces), final=True)
