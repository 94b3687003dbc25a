from ingest.description import Level, Reason
from ingest.description.crosswalk import with_current_tables
from ingest.description.tables import FIELDS, LANGUAGES, VOCABULARIES, Vocabulary, load_table
from ingest.rules.profiles import VOCABULARY_TARGETS
from tests.support.outside import PROJECT

LABELS = load_table("labels", list)


def test_the_tables_in_the_docs_are_current():
    page = (PROJECT / "docs/crosswalk.md").read_text(encoding="utf-8")
    assert "| `aktenzeichen`" in page
    assert page == with_current_tables(page), "Run: python -m ingest.description.crosswalk docs/crosswalk.md"


def test_everything_shown_has_a_label_in_each_language():
    terms = {*Level, *Reason, *(target for targets in VOCABULARIES.values() for target in targets)}
    assert FIELDS.keys() - LABELS["fields"].keys() == set()
    assert terms - LABELS["terms"].keys() == set()
    assert {len(wordings) for section in LABELS.values() for wordings in section.values()} == {len(LANGUAGES)}


def test_no_term_of_a_vocabulary_hides_another():
    vocabulary = Vocabulary({})
    for field, targets in VOCABULARIES.items():
        for target, terms in targets.items():
            assert {vocabulary.translate(field, term) for term in (target, *terms)} == {target}


def test_every_target_that_a_profile_may_name_exists():
    for field, targets in VOCABULARY_TARGETS.items():
        assert set(targets) <= VOCABULARIES[field].keys()
