"""Programs find a unit's fields by their labels, so the API keeps each label and term that was released."""

import tomllib

from ingest.description.fields import under_every_label
from ingest.description.tables import LANGUAGES


def test_every_released_label_and_term_is_still_given(release):
    labels = tomllib.loads(release.text("ingest/description/labels.toml"))
    vocabularies = tomllib.loads(release.text("ingest/description/vocabularies.toml"))
    mapping = tomllib.loads(release.text("ingest/description/mapping.toml"))
    worded = [name for name in vocabularies if "vocabulary" in mapping["fields"][name]]
    pairs = [(name, "text that is no term") for name in labels["fields"]]
    pairs += [(name, term) for name in worded for term in vocabularies[name]]
    assert {("aktenzeichen", "text that is no term"), ("datenschutz", "true")} <= set(pairs)

    for place, language in enumerate(LANGUAGES):
        released = {
            (labels["fields"][name][place], labels["terms"].get(text, [text] * 4)[place])
            for name, text in pairs
        }
        assert released - set(under_every_label(pairs, language)) == set()
