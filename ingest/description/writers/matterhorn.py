"""EAD 2002 with the paths and labels of eCH-0257, figure 7."""

from collections.abc import Iterator

from ingest.description.mapping import FieldRule
from ingest.description.unit import Unit
from ingest.description.writers.ead import ead_layout
from ingest.description.writers.ead_2002 import Ead2002
from ingest.description.writers.xisadg_1_6 import GERMAN_LEVELS
from ingest.markup import attribute, element


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree in the Matterhorn profile of EAD."""
    return _Matterhorn(tree.language).document(tree)


class _Matterhorn(Ead2002):
    layout = ead_layout('accessrestrict type="restrictions"')
    date_tag = 'unitdate label="creationPeriod"'
    dao_tag = 'dao xlink:type="simple" xlink:role="simple"'
    dao_place = "dao"

    def path(self, rule: FieldRule) -> str:
        return rule.matterhorn

    def identity(self, code: str, title: str) -> str:
        return element('unitid type="refCode"', code) + element('unittitle label="main"', title)

    def level(self, unit: Unit) -> str:
        return attribute("level", "otherlevel") + attribute(
            "otherlevel", GERMAN_LEVELS.get(unit.level, "Mappe")
        )
