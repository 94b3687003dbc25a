"""One archived unit as the EAD that a Matterhorn package has for each folder or file."""

from collections.abc import Iterator
from datetime import date

from ingest.description.codes import GIVEN_CODE, given_code_in
from ingest.description.dates import read_period
from ingest.description.fields import Field, values_by_name
from ingest.description.tables import FIELDS, FieldRule, label, rule_for, term_label
from ingest.description.writers.ead import paragraphs
from ingest.description.writers.matterhorn import ACCESS_TYPES, DATE_LABELS, DERIVED, MatterhornEad, Values
from ingest.description.writers.structure import Placed
from ingest.markup import attribute, element, wrap
from ingest.packages.aip import UnitRecord
from ingest.sip.model import Property

_FRAME = (
    "<ead><eadheader><eadid/><filedesc><titlestmt><titleproper/></titlestmt></filedesc></eadheader>"
    '<archdesc level="otherlevel"><did><unittitle/></did><dsc>{}</dsc></archdesc></ead>'
)
_PATHS = {
    "autor": "controlaccess/persname[@role='author']",
    # Where the finding aid has them, they would be read back as a source reference and as a restriction.
    "zusatzmerkmal": "odd/p",
    "referenzSchutzfristenFormular": "odd/p",
    **dict.fromkeys(DATE_LABELS, "odd/p"),  # Only those that are no dates.
}
_PERIOD = "entstehungszeitraum"


class ComponentWriter(MatterhornEad):
    """Describes stored units. Its labels are German, as the names in eCH-0160 are."""

    def __init__(self, day: date) -> None:
        super().__init__("de")
        self._day = day

    def path(self, rule: FieldRule) -> str:
        return _PATHS.get(rule.name, rule.matterhorn)

    def ead(self, unit: UnitRecord, level: str, former_codes: list[str]) -> str:
        """Returns a whole `ead`, without prefixes, whose one component is the unit."""
        place, values, access = self.layout.place, values_by_name(unit.fields), unit.full_access
        former = dict.fromkeys([*former_codes, given_code_in(unit.fields) or unit.code])
        identity = self.identity(unit.code, unit.title) + "".join(
            element('unitid type="refCodeOld"', code) for code in former if code != unit.code
        )
        if unit.dates:
            mark = "" if unit.dates in values.get(_PERIOD, ()) else DERIVED
            identity += element(f"{self.date_tag}{mark}", unit.dates)
        entries = [
            (place["identity"], identity),
            *self.typed_fields(values, read_period(unit.dates), access, not access.reasons(self._day)),
            *self._other_fields(unit, values),
        ]
        if access.other_conditions:
            inherited = paragraphs(term_label("other-conditions", self.language))
            entries.append((place["dao"], wrap(f'accessrestrict type="restrictions"{DERIVED}', inherited)))
        tag = f'c level="otherlevel"{attribute("otherlevel", level)}'
        return _FRAME.format(wrap(tag, self.layout.join(entries)))

    def _other_fields(self, unit: UnitRecord, values: Values) -> Iterator[Placed]:
        for name, texts in values.items():
            is_typed = name in ACCESS_TYPES or (name in DATE_LABELS and read_period(texts[0]))
            for text in () if is_typed else texts:
                key, _, value = text.partition(": ")
                if name == "merkmal" and value:
                    yield from () if key == GIVEN_CODE else self._entries(_property(key, value))
                elif name.startswith(("vorgang/", "aktivitaet/")) and name not in FIELDS:
                    words = (label(part, self.language) for part in name.split("/"))
                    yield from self._entries(_property(", ".join(words), text))
                elif name == "sonstigeBestimmungen":
                    yield self.layout.place["accessrestrict"], paragraphs(text)
                elif (name, text) != (_PERIOD, unit.dates):
                    yield from self._entries(Field(rule_for("", name), text))


def _property(name: str, value: str) -> Field:
    return Field(rule_for("", "merkmal"), Property(name, value))
