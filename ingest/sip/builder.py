"""Turns the parser's events into the model. This is the hot path of every command.

Elements are known by their local name wherever they stand, so a misplaced one loses nothing.
An element that no version knows is read as if its tags were not there.
"""

from collections.abc import Callable

from ingest.limits import Limits
from ingest.sip.dates import Moment
from ingest.sip.drafts import Draft, Records
from ingest.sip.encoding import find_garbled
from ingest.sip.faults import not_a_sip
from ingest.sip.model import ENTITY_KINDS, Entity, Garbled, ListedFile, ListedFolder, Property, Value
from ingest.sip.parsing import Attributes, Parser, split_tag
from ingest.sip.prolog import cited_type
from ingest.sip.schema.grammar import element_names

_NO_MOMENT = Moment("")
_LISTED = ("datei", "ordner")

_Opener = Callable[["Builder", str, Attributes], None]
_Closer = Callable[["Builder", str, str], None]
_Role = tuple[str, _Opener | None, _Closer | None]


class Builder(Parser):
    """Builds the model. `count_units` tells how many units the whole file has, at the cost of reading it."""

    def __init__(self, limits: Limits, count_units: Callable[[], int] | None = None) -> None:
        super().__init__(limits)
        self.draft = Draft("", {}, 0)
        self.folders: list[ListedFolder] = []
        self.files: list[ListedFile] = []
        self.file_notes: list[Entity] = []
        self.prefixed_line: int | None = None
        self.delivery_class: str | None = None
        self.garbled: Garbled | None = None
        self._count_ahead: Callable[[], int] | None = count_units
        self._records = Records()
        self._roles: dict[str, _Role] = {}
        self._room = limits.nesting
        self._outer: list[Draft] = []
        self._folder: ListedFolder | None = None
        self._field: tuple[Attributes, int] = ({}, 0)
        self._loose_text: list[str] = []
        self._day: str | None = None
        self._circa = False
        self._start = self._end = _NO_MOMENT

    def start(self, tag: str, attributes: Attributes) -> None:
        self._room -= 1
        if self._room < 0:
            raise self.exceeded("nesting")
        name, opener, closer = self._roles.get(tag) or self._learn(tag)
        if self.text and closer:
            if self.draft.kind == "vorgang":
                self._loose_text += self.text
            self.text.clear()
        if opener:
            opener(self, name, attributes)

    def end(self, tag: str) -> None:
        self._room += 1
        name, _, closer = self._roles[tag]
        if closer:
            text = "".join(self.text)
            self.text.clear()
            if len(text) > self.safe_length:
                self.check_text(text)
            closer(self, name, text)

    def feed(self, data: bytes) -> None:
        """Parses a chunk, and looks for garbled text in it."""
        self.garbled = self.garbled or find_garbled(data, self.expat.CurrentLineNumber)
        super().feed(data)

    def between_chunks(self) -> None:
        """Raises PackageError once the model has grown past a limit."""
        super().between_chunks()
        self.check_text("".join(self._loose_text))
        self._records.forget_rare_values()
        if len(self.files) + len(self.folders) > self.limits.entries:
            raise self.exceeded("entries")
        pending = len(self._roles) + sum(len(draft.names) for draft in (*self._outer, self.draft))
        if max(pending, self._records.load) > self.limits.units:
            raise self.exceeded("units")
        # Reading up to the limit takes more than a gigabyte, so a file that may pass it is counted first.
        if self._count_ahead and self._records.load > self.limits.units // 2:
            count, self._count_ahead = self._count_ahead, None
            if count() > self.limits.units:
                raise self.exceeded("units")

    def _learn(self, tag: str) -> _Role:
        _, name, prefix = split_tag(tag)
        if prefix and self.prefixed_line is None:
            self.prefixed_line = self.expat.CurrentLineNumber
        plain = Builder._close_field if name in element_names() else None
        role = self._roles[tag] = (name, _OPENERS.get(name), _CLOSERS.get(name, plain))
        return role

    def _open_draft(self, name: str, attributes: Attributes) -> None:
        self._outer.append(self.draft)
        self.draft = Draft(name, attributes, self.expat.CurrentLineNumber)

    def _open_delivery(self, name: str, attributes: Attributes) -> None:
        self.delivery_class = self.delivery_class or cited_type(attributes)
        self._open_draft(name, attributes)

    def _open_folder(self, name: str, attributes: Attributes) -> None:
        self._open_draft(name, attributes)
        self._folder = ListedFolder("", "", self._folder, None, self.draft.line)
        self.folders.append(self._folder)

    def _open_field(self, name: str, attributes: Attributes) -> None:
        line = self.expat.CurrentLineNumber
        self._field = attributes, self.draft.line if line == self.draft.line else line  # One object less.

    def _close_entity(self, name: str, text: str) -> None:
        draft, self.draft = self.draft, self._outer.pop()
        siblings = self.file_notes if self.draft.kind in _LISTED else self.draft.children
        siblings.append(self._records.entity(draft))

    def _close_process(self, name: str, text: str) -> None:
        if loose := "".join([*self._loose_text, text]).strip():
            self._close_field("#text", loose)
        self._loose_text.clear()
        self._close_entity(name, "")

    def _close_file(self, name: str, text: str) -> None:
        draft, self.draft = self.draft, self._outer.pop()
        self.files.append(self._records.file(draft, self._folder))

    def _close_folder(self, name: str, text: str) -> None:
        draft, self.draft = self.draft, self._outer.pop()
        assert self._folder is not None
        self._folder.name, self._folder.original_name = draft.text("name") or "", draft.text("originalName")
        self._folder = self._folder.parent

    def _close_field(self, name: str, text: str) -> None:
        self.draft.names.append(name)
        self.draft.values.append(self._records.text(text.strip()))

    def _close_name(self, name: str, text: str) -> None:
        """Stores a name. Space around that of a file or folder is part of it."""
        draft = self.draft
        draft.names.append(name)
        draft.values.append(text if draft.kind in _LISTED else text.strip())

    def _close_package_type(self, name: str, text: str) -> None:
        if text.strip().upper() not in ("SIP", ""):
            raise not_a_sip("type", text.strip(), self._field[1])
        self._close_field(name, text)

    def _close_property(self, name: str, text: str) -> None:
        key, share = self._field[0].get("name", ""), self._records.text
        self._add(name, Property(share(key.strip()), share(text.strip())))

    def _close_reference(self, name: str, text: str) -> None:
        self.draft.references += self._records.references(text, *self._field)

    def _close_wrapper(self, name: str, text: str) -> None:
        """Does nothing: a wrapper has no value, and its children have stored theirs."""

    def _close_circa(self, name: str, text: str) -> None:
        self._circa = text.strip() in ("true", "1")

    def _close_day(self, name: str, text: str) -> None:
        if self.draft.kind == "archivischerVorgang":
            self._close_period(name, text)
        else:
            self._day = text

    def _close_bound(self, name: str, text: str) -> None:
        moment = self._records.moment(self._day or text, self._circa)
        self._day, self._circa = None, False
        if name == "von":
            self._start = moment
        else:
            self._end = moment

    def _close_moment(self, name: str, text: str) -> None:
        if self._day is None:  # An activity's `abschlussdatum` is a plain date.
            self._close_field(name, text)
        else:
            self._add(name, self._records.moment(self._day, self._circa))
        self._day, self._circa = None, False

    def _close_period(self, name: str, text: str) -> None:
        self._add(name, self._records.period(self._start, self._end))
        self._start = self._end = _NO_MOMENT

    def _add(self, name: str, value: Value) -> None:
        self.draft.names.append(name)
        self.draft.values.append(value)


_OPENERS: dict[str, _Opener] = {
    **dict.fromkeys((*ENTITY_KINDS, "datei"), Builder._open_draft),
    **dict.fromkeys(("dateiRef", "merkmal", "eigenschaft", "paketTyp"), Builder._open_field),
    "ablieferung": Builder._open_delivery,
    "ordner": Builder._open_folder,
}
_CLOSERS: dict[str, _Closer] = {
    **dict.fromkeys(ENTITY_KINDS, Builder._close_entity),
    **dict.fromkeys(("name", "originalName"), Builder._close_name),
    **dict.fromkeys(("merkmal", "eigenschaft"), Builder._close_property),
    **dict.fromkeys(("inhaltsverzeichnis", "zusatzDaten"), Builder._close_wrapper),
    **dict.fromkeys(("von", "bis"), Builder._close_bound),
    **dict.fromkeys(("registrierdatum", "eroeffnungsdatum", "abschlussdatum"), Builder._close_moment),
    **dict.fromkeys(("entstehungszeitraum", "existenzzeitraum", "anwendungszeitraum"), Builder._close_period),
    "vorgang": Builder._close_process,
    "datei": Builder._close_file,
    "ordner": Builder._close_folder,
    "paketTyp": Builder._close_package_type,
    "dateiRef": Builder._close_reference,
    "ca": Builder._close_circa,
    "datum": Builder._close_day,
}
