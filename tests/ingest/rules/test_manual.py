import re
import tomllib

from ingest.rules.catalogue import CATALOGUE
from ingest.rules.formats import ARCHIVAL_FORMATS
from ingest.rules.manual import coverage, refreshed
from ingest.rules.profiles import VOCABULARY_TARGETS, profile_from_mapping
from ingest.rules.profiles.loading import KEYS
from ingest.rules.requirements import REQUIREMENTS
from ingest.rules.texts import CHECKLIST, NOT_CHECKED
from tests.support.outside import PROJECT

RULES = (PROJECT / "docs" / "rules.md").read_text("utf-8")
PROFILES = (PROJECT / "docs" / "profiles.md").read_text("utf-8")


def test_the_page_on_rules_is_current():
    assert refreshed(RULES) == RULES, "Run: python -m ingest.rules.manual docs/rules.md"
    assert [name for name in [*CATALOGUE, *NOT_CHECKED] if f"`{name}`" not in RULES] == []


def test_every_requirement_is_accounted_for_and_none_is_invented():
    assert [requirement.id for requirement in REQUIREMENTS if not coverage(requirement)] == []
    cited = {*CHECKLIST, *(cited for rule in CATALOGUE.values() for cited in rule.requirements)}
    assert cited <= {requirement.id for requirement in REQUIREMENTS}


def test_the_page_on_profiles_is_current():
    example = re.search(r"```toml\n(.*?)```", PROFILES, re.DOTALL)[1]
    assert profile_from_mapping(tomllib.loads(example)).max_bytes == 20 * 10**9
    rows = [
        *(f"| `{key}` |" for key in KEYS),
        *(f"| `{family}` | {', '.join(puids)} |" for family, puids in ARCHIVAL_FORMATS.items()),
        *(f"| `{field}` | `{'`, `'.join(targets)}` |" for field, targets in VOCABULARY_TARGETS.items()),
    ]
    assert [row for row in rows if row not in PROFILES] == []
