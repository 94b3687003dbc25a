"""A second import must find each unit under the id that the first has given it."""

import pytest

from ingest.description.amendments import Amendment
from ingest.description.joining import joined
from tests.support.finding_aids import assert_schema_valid, entity, metadata_xml, parsed, rows, tag, tree_of


def package(*ids):
    """A position without an id, and in it a dossier of one file for each id."""
    dossiers = [
        entity("dossier", tag("dateiRef", "a"), id=id, titel=f"Dossier {id or 'without'}") for id in ids
    ]
    return metadata_xml(entity("ordnungssystemposition", *dossiers, nummer="1", titel="Bau"), files=["a"])


def ids(tree):
    table = rows(tree)
    found = [(row["legacyId"], row["parentId"]) for row in table]
    assert len({own.lower() for own, _ in found}) == len(table)
    assert all(parent in dict(found[:place]) for place, (_, parent) in enumerate(found) if place)
    return found


def amendment(number, field, value=""):
    return Amendment(f"{number} {field}", [number], field, value, "", "", "")


@pytest.mark.parametrize("file_items", [False, True])
def test_ids_stay_when_a_new_version_lacks_a_dossier(file_items):
    before, after = (
        ids(tree_of(package(*names), file_items=file_items, reference_code="A", numbering=numbering))
        for names, numbering in ((["d1", None, "d3"], "sequential"), ([None, "d3"], "hierarchical"))
    )
    assert after == [pair for pair in before if "A:d1" not in pair] != before
    assert after[0] == ("A", "")


def test_ids_stay_through_amendments_and_a_new_code_even_where_the_package_repeats_one():
    xml = package("d1", "D1", None, None)
    before = ids(tree_of(xml, reference_code="A"))
    amendments = [amendment(2, "title", "Hochbau"), amendment(3, "discard"), amendment(5, "discard")]
    after = ids(tree_of(xml, reference_code="Z", first_code="A", amendments=amendments))
    assert after == [before[place] for place in (0, 1, 3, 5)]


def test_deliveries_with_the_same_ids_share_none_in_a_fonds_or_between_two():
    first, second = (ids(tree_of(package("d1"), reference_code=code)) for code in "AB")
    assert dict(first).keys().isdisjoint(dict(second))
    head, accrual = (tree_of(package("d1"), reference_code=code) for code in "AB")
    assert ids(joined(head, [accrual])) == [*first, ("B:d1", first[1][0])]


def test_the_address_of_an_ead_names_the_first_code():
    def address(**options):
        return parsed(tree_of(package("d1"), **options), "ead-2002").find(".//eadid").get("url")

    assert address(reference_code="Z", first_code="A") == address(reference_code="A") == "urn:accessio:A"
    assert address(reference_code='E1#2/3 "ü"') == "urn:accessio:E1%232%2F3%20%22%C3%BC%22"
    assert address(reference_code="ü" * 60) != address(reference_code="ü" * 61)
    assert len(address(reference_code="ü" * 60)) <= 255
    assert_schema_valid(tree_of(package("d1"), reference_code='E1#2/3 "ü"', language="it"))
