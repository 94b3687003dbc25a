"""The twelve public sample packages, through a running portal."""

import pytest
from lxml import etree

from ingest.description import FORMATS
from tests.support.outside import expected_of, shared, shared_names


@pytest.mark.parametrize("package", shared_names("corpus/sips/*.zip"))
def test_the_portal_finds_exactly_what_is_expected(package, request):
    expected = expected_of(package)
    portal = request.getfixturevalue("running_portal")
    producer, archivist = portal.api("producer"), portal.api("archivist")
    submission = producer.submit(shared(package))
    assert (
        producer.settled_state(submission)
        == {"valid": "in_review", "invalid": "invalid"}[expected["verdict"]]
    )

    report = archivist.get(f"/submissions/{submission}/report").json()
    errors = {
        found["code"]: report["counts"][found["code"]]
        for found in report["findings"]
        if found["severity"] == "error"
    }
    if "schema-violation" in errors:
        errors["schema-violation"] = 1  # expected.json means "at least one"
    assert (report["verdict"], report["package"]["schema_version"]) == (
        expected["verdict"],
        expected["schema_version"],
    )
    assert errors == expected["errors"]

    for name in ("xisadg-3.0", "ead-2002"):
        schema = etree.XMLSchema(etree.parse(shared("standards") / FORMATS[name].schema))
        download = archivist.get(f"/submissions/{submission}/description?format={name}")
        schema.assertValid(etree.fromstring(download.content))
