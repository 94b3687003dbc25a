"""EAD 2002 with the Matterhorn paths: those of eCH-0257, figure 7, and those that docuteam's reader knows.

That reader takes the first element of a type, and lets nothing be inherited. So the conditions that really
hold for a unit come first, marked as derived where the unit does not state them itself.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from ingest.description.access import Access
from ingest.description.dates import iso_range, read_period
from ingest.description.fields import values_by_name
from ingest.description.tables import FieldRule, term_label
from ingest.description.traits import CLOSED_UNTIL
from ingest.description.unit import Unit
from ingest.description.writers.ead import ead_layout, paragraphs
from ingest.description.writers.ead_2002 import Ead2002
from ingest.description.writers.structure import CACHED_FIELDS, Placed
from ingest.description.writers.xisadg_1_6 import GERMAN_LEVELS
from ingest.markup import attribute, element, wrap
from ingest.sip.dates import Period

ACCESS_TYPES = {
    "klassifizierungskategorie": "accessRestrictionsClassification",
    "datenschutz": "accessRestrictionsPrivacy",
    "oeffentlichkeitsstatus": "accessRestrictionsStatus",
    "oeffentlichkeitsstatusBegruendung": "accessRestrictionsStatusExplanation",
    "schutzfristenkategorie": "accessPolicy",
    "schutzfrist": "accessRestrictionsPeriod",
    "schutzfristenBegruendung": "accessRestrictionsExplanation",
    CLOSED_UNTIL: "accessRestrictionsClosureYear",
}
"""The `type` of the `accessrestrict` for each field."""
IS_PUBLIC, IS_METADATA_PUBLIC = "accessRestrictionsIsPublic", "accessRestrictionsIsMetadataPublic"
DATE_LABELS = {"eroeffnungsdatum": "from", "abschlussdatum": "to", "registrierdatum": "date"}
DERIVED = ' altrender="derived"'

_WORDED = ("klassifizierungskategorie", "oeffentlichkeitsstatus", "schutzfrist")

Values = Mapping[str, Sequence[str]]
"""A unit's own fields, as `values_by_name` gives them."""


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree in the Matterhorn profile of EAD."""
    return MatterhornEad(tree.language).document(tree)


class MatterhornEad(Ead2002):
    """Writes the finding aid, and gives the description in a Matterhorn package its elements."""

    layout = ead_layout('accessrestrict type="restrictions"')
    date_tag = 'unitdate label="creationPeriod"'
    dao_tag = 'dao xlink:type="simple" xlink:role="simple"'
    dao_place = "dao"

    def path(self, rule: FieldRule) -> str:
        return rule.matterhorn

    def identity(self, code: str, title: str) -> str:
        return element('unitid type="refCode"', code) + element('unittitle label="main"', title)

    def level(self, unit: Unit) -> str:
        name = GERMAN_LEVELS.get(unit.level, "Mappe")
        return attribute("level", "otherlevel") + attribute("otherlevel", name)

    def further(self, unit: Unit, file_lines: list[str]) -> list[Placed]:
        values = values_by_name(unit.labelled_fields())
        return self.typed_fields(values, unit.dates, unit.full_access, not unit.withheld_for)

    def typed_fields(
        self, values: Values, dates: Period | None, access: Access, is_open: bool
    ) -> list[Placed]:
        """Returns a unit's dates and access conditions, each in an element of its own type."""
        stated = tuple((name, text) for name in ACCESS_TYPES for text in values.get(name, ()))
        return [
            (self.layout.place["did"], "".join(_dates(values, dates))),
            (self.layout.place["dao"], _conditions(stated, access, is_open, self.language)),
        ]


def _dates(values: Values, dates: Period | None) -> Iterator[str]:
    """Yields the dates as YYYYMMDD. Where there is no opening or closing date, the period stands in."""
    for name, label in DATE_LABELS.items():
        own = read_period(values[name][0]) if name in values else None
        period, is_end = own or (dates if label != "date" else None), label == "to"
        if period and (day := iso_range(period)[is_end].replace("-", "")):
            whole = day if len(day) > len("YYYY") else day + ("1231" if is_end else "0101")
            yield element(f'unitdate label="{label}"{"" if own else DERIVED}', whole)


@lru_cache(maxsize=CACHED_FIELDS)
def _conditions(stated: Iterable[tuple[str, str]], access: Access, is_open: bool, language: str) -> str:
    def condition(name: str, text: str, mark: str = "") -> str:
        text = term_label(text, language) if name in _WORDED else text
        text = text.partition("-")[0] if name == CLOSED_UNTIL else text
        return wrap(f'accessrestrict type="{ACCESS_TYPES.get(name, name)}"{mark}', paragraphs(text) or "<p/>")

    strictest = {
        "klassifizierungskategorie": access.classification,
        "datenschutz": "" if access.privacy is None else str(access.privacy).lower(),
        "oeffentlichkeitsstatus": access.public_status,
        "schutzfrist": "" if access.protection_years is None else str(access.protection_years),
        CLOSED_UNTIL: str(access.protection_end.year) if access.protection_end else "",
        IS_PUBLIC: str(is_open).lower(),
        IS_METADATA_PUBLIC: str(is_open).lower(),
    }
    derived = (pair for pair in strictest.items() if pair[1] and pair not in stated)
    return "".join([*(condition(*pair, DERIVED) for pair in derived), *(condition(*each) for each in stated)])
