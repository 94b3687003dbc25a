"""A unit's `fields` and `values`, as programs read them."""

import pytest

from ingest.description.fields import values_by_name
from tests.support.aips import mixed_sip
from tests.support.finding_aids import entity, metadata_xml, tree_of
from tests.support.holdings import archived
from tests.support.submissions import api_client

LABELS = {
    "en": ["Source reference", "File reference"],
    "fr": ["Référence d’origine", "Référence du dossier"],
    "de": ["Aktenzeichen"],
}


@pytest.mark.parametrize("path", ["holdings?parent=A.6", "submissions/{}/units?parent=6"])
def test_fields_have_every_released_label_and_values_have_none(owner, archivist, path):
    address = f"/api/v1/{path.format(archived(owner, archivist, mixed_sip()).pk)}"
    for language, labels in LABELS.items():
        archivist.language = language
        archivist.save()
        (unit,) = api_client(archivist).get(address, headers={"Accept-Language": language}).json()["items"]
        assert [label for label, value in unit["fields"] if value == "SECRET-7"] == labels
        assert (unit["values"]["aktenzeichen"], unit["values"]["datenschutz"]) == (["SECRET-7"], ["true"])


def test_the_parts_of_a_process_are_not_taken_for_the_dossiers_own():
    process = entity("vorgang", entity("aktivitaet", abschlussdatum="2001-01-01"), bemerkung="Of the process")
    note = entity("archivischeNotiz", notizBeschreibung="Seen")
    xml = metadata_xml(entity("dossier", process, process, note, bemerkung="Its own", autor=["A", "B"]))
    assert values_by_name(tree_of(xml).branches[0].labelled_fields()) == {
        "bemerkung": ["Its own"],
        "autor": ["A", "B"],
        "vorgang/bemerkung": ["Of the process"] * 2,
        "aktivitaet/abschlussdatum": ["2001-01-01"] * 2,
        "notizBeschreibung": ["Seen"],
    }
