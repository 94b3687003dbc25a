"""A unit of description, in the sense of ISAD(G)."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import chain

from ingest.description.access import PROTECTION_REASONS, Access, Conditions, Reason, access_under, stricter
from ingest.description.amendments import Amender
from ingest.description.codes import code_unless_given, given_code
from ingest.description.dates import is_known, span_of
from ingest.description.fields import Field, fields_of
from ingest.description.files import Extent, FileIndex, file_title
from ingest.description.levels import FONDS_PARTS, Level, parts_of
from ingest.description.options import DescriptionOptions
from ingest.description.tables import Vocabulary, rule_for, term_label
from ingest.description.traits import Lineage, UnitTraits, dates_of, descend, traits_of
from ingest.sip.dates import Period
from ingest.sip.model import Entity, FileReference, ListedFile

_NOTHING = UnitTraits()
_NO_FILES = Extent(0, None)


@dataclass(frozen=True, slots=True, eq=False)
class TreeContext:
    """What all units of one tree have in common."""

    options: DescriptionOptions
    vocabulary: Vocabulary
    files: FileIndex
    prefix: str
    day: date
    """On which protection periods are judged."""
    amender: Amender
    discarded: list["Unit"] = field(default_factory=list)
    """The units that were taken out of the tree with all below them, in order."""
    gaps: list[int] = field(default_factory=list)
    """The numbers of those, and of all below them, in order."""
    shared_access: dict[int, Access] = field(default_factory=dict)
    """By unit number: see `Unit.shared_access`."""
    dossier_aips: dict[int, str] = field(default_factory=dict)
    """By the number of an outermost dossier: the AIP that holds it."""

    def code_of(self, entity: Entity, number: int, hierarchical: str) -> str:
        """Returns a unit's reference code, given what hierarchical numbering would make it."""
        numbering = self.options.numbering
        if numbering == "given":
            return given_code(entity) or code_unless_given(self.prefix, number)
        return f"{self.prefix}.{number}" if numbering == "sequential" else hierarchical


@dataclass(slots=True, eq=False)
class Unit:
    """A fonds, series, dossier, binder or document.

    Documents are made on demand and not kept, so tell units apart by `code` or `number`.
    """

    source: TreeContext
    parent: "Unit | None"
    code: str
    number: int
    """The unit's place in a walk of the whole tree, from 1."""
    level: Level
    entity: Entity
    references: Sequence[FileReference]
    own: UnitTraits
    lineage: Lineage
    dossier: "Unit | None"
    """The outermost dossier around the unit, which may be the unit itself."""
    span: Period | None = None
    """Of all dates on the unit and below it."""
    extent: Extent = _NO_FILES
    below: UnitTraits = _NOTHING
    items: Sequence[Entity | FileReference] = ()
    branches: Sequence["Unit"] = ()
    closing_year: int | None = None
    """Of an outermost dossier: the year from whose end protection periods count."""
    heritage: tuple[tuple[Field, ...], tuple[Field, ...]] | None = None
    """Once asked for: the fields that all children inherit, and those that only unreferenced ones do."""
    lacks_period: bool = False
    """Of a unit in a dossier: whether no protection period covers some part of it."""
    known_access: Access | None = None
    """`access`, once it has been asked for."""
    item_positions: Sequence[int] = ()
    """The place of each of `items` among those that were delivered. Empty unless one is discarded."""
    last: int = 0
    known_files: list[ListedFile] | None = field(default=None, init=False)
    known_items = known_fields = known_all_fields = None  # Names that release 0.2 exports, always empty.

    @property
    def last_number(self) -> int:
        """The last number that the unit and all below it take, discarded ones included."""
        return self.last or self.number

    @property
    def gap_count(self) -> int:
        """How many of the units below it are discarded."""
        gaps = self.source.gaps
        return bisect_right(gaps, self.last) - bisect_right(gaps, self.number) if gaps and self.last else 0

    @property
    def delivered(self) -> Mapping[str, str]:
        """What the package says, for each field that is amended."""
        return self.source.amender.delivered.get(self.number, {})

    def children(self) -> Iterator["Unit"]:
        """Yields the units one level down, documents first."""
        positions = self.item_positions or range(1, len(self.items) + 1)
        return chain(map(self._item, positions, self.items), self.branches)

    @property
    def child_count(self) -> int:
        return len(self.items) + len(self.branches)

    def walk(self) -> Iterator["Unit"]:
        """Yields this unit and all below it, each before its children."""
        pending = [iter((self,))]
        while pending:
            for unit in pending[-1]:
                yield unit
                if unit.items or unit.branches:
                    pending.append(unit.children())
                    break
            else:
                pending.pop()

    @property
    def title(self) -> str:
        """The title, else the source reference, else "Untitled"."""
        return self.entity.text("titel") or self.source_reference or term_label("untitled", self.language)

    @property
    def language(self) -> str:
        """The language in which its tree is described."""
        return self.source.options.language

    @property
    def source_reference(self) -> str:
        """The unit's Aktenzeichen or number in the system that it comes from."""
        return self.entity.text("aktenzeichen") or self.entity.text("nummer")

    record_reference = source_reference  # The name in release 0.1.

    @property
    def aip(self) -> str:
        """The id of the AIP that holds the unit. Empty before archiving."""
        own = self.source.dossier_aips.get(self.dossier.number) if self.dossier else None
        return own or self.source.options.aip_reference

    @property
    def dates(self) -> Period | None:
        """The period of creation as the producer wrote it; without one, the span."""
        period = self.entity.period
        return period if period and is_known(period) else self.span

    @property
    def files(self) -> list[ListedFile]:
        """The files that are attached to this very unit."""
        if self.known_files is None:
            self.known_files = self.source.files.listed(self.references)
        return self.known_files

    @property
    def delivered_files(self) -> list[ListedFile]:
        """`files`, with those that were discarded singly."""
        index = self.source.files
        return index.delivered(self.references) if index.discarded else self.files

    def fields(self) -> list[Field]:
        """Returns what the producer wrote on this unit, except for its title."""
        vocabulary, listed = self.source.vocabulary, self.source.files.by_id
        fields = fields_of(self.entity, vocabulary)
        if self.entity.children:
            for part in parts_of(self.entity):
                if part.kind in FONDS_PARTS and part is not self.entity:
                    fields += fields_of(part, vocabulary)
        for reference in self.references:
            if reference.file_id not in listed and reference.file_id:
                fields.append(Field(rule_for(self.entity.kind, "dateiRef"), reference.file_id))
        return fields

    def labelled_fields(self) -> list[tuple[str, str]]:
        """Returns `fields` as plain pairs to store. `show_field` words a pair in any language."""
        return [pair for field in self.fields() for pair in field.pairs()]

    @property
    def own_access(self) -> Access:
        """The conditions that the producer wrote on this very unit."""
        return access_under(self.own.conditions, self.own.has_provisions)

    @property
    def conditions(self) -> Conditions:
        """The strictest values on the unit, its ancestors and its descendants."""
        return stricter(self.lineage.conditions, self.below.conditions)

    @property
    def access(self) -> Access:
        """The strictest conditions on the unit, above it and below it, with the day on which protection
        ends.
        """
        if self.known_access is None:
            has_provisions = self.lineage.has_provisions or self.below.has_provisions
            if self.dossier:
                closed = None if self.lacks_period else self.dossier.closing_year
                self.known_access = access_under(self.conditions, has_provisions, closed)
            else:
                stated = access_under(self.conditions, has_provisions)
                self.known_access = stated._replace(protection_end=self._last_end_below())
            if self.lineage.closed_until or self.below.closed_until:
                self.known_access = self._prolonged(self.known_access)
        return self.known_access

    @property
    def shared_access(self) -> Access | None:
        """The strictest conditions of the units with which it, or a unit below it, shares a file."""
        return self.source.shared_access.get(self.number)

    @property
    def full_access(self) -> Access:
        """What decides whether the unit is closed: a file is as closed as any unit that it belongs to."""
        return self.access.stricter(self.shared_access)

    @property
    def withheld_for(self) -> tuple[Reason, ...]:
        """Why a finding aid marks the unit as not to be published. Empty if it does not."""
        reasons = _reasons(self.full_access, self.source.day)
        if reasons and (self.source.options.publish_protected or not self.holds_records()):
            return tuple(reason for reason in reasons if reason not in PROTECTION_REASONS)
        return reasons

    def _prolonged(self, access: Access) -> Access:
        """Heeds "closed until". It shortens no period, and ends an unknown one only where none is stated."""
        is_only_end = self.lineage.closed_until and access.protection_years is None
        ends = filter(None, (access.protection_end, self.lineage.closed_until, self.below.closed_until))
        return access._replace(protection_end=max(ends)) if access.protection_end or is_only_end else access

    def _last_end_below(self) -> date | None:
        """Returns when protection ends above the dossiers. Records outside any dossier have no known end."""
        ends = [branch.access.protection_end for branch in self.branches if branch.holds_records()]
        is_complete = all(ends) and not self.items and not self.references
        return max(filter(None, ends), default=None) if is_complete else None

    def holds_records(self) -> bool:
        """Tells whether anything is filed under the unit, which need not be so in a classification scheme."""
        if self.dossier or self.items or self.references or self.level is Level.ITEM:
            return True
        return any(branch.holds_records() for branch in self.branches)

    def item_entity(self, item: Entity | FileReference) -> Entity:
        """Returns the entity of one of `items`. A file gets one that is named after it."""
        if isinstance(item, Entity):
            return item
        file = self.source.files.by_id[item.file_id]
        values = (file_title(file), "digital")
        return Entity("datei", None, item.line, ("titel", "erscheinungsform"), values, (), (item,))

    def _item(self, position: int, item: Entity | FileReference) -> "Unit":
        source, number, entity = self.source, self.number + position, self.item_entity(item)
        own = traits_of(entity, source.vocabulary)
        lineage, files = descend(self.lineage, own), source.files.listed(entity.references)
        unit = Unit(
            source,
            self,
            source.code_of(entity, number, f"{self.code}_{position}"),
            number,
            Level.ITEM,
            entity,
            entity.references,
            own,
            lineage,
            self.dossier,
            span_of(dates_of(entity)),
            source.files.extent(files),
            lacks_period=not lineage.nearest_years,
        )
        unit.known_files = files
        return unit


@lru_cache(maxsize=4096)
def _reasons(access: Access, day: date) -> tuple[Reason, ...]:
    return tuple(access.reasons(day))
