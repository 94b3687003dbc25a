"""What amendments do to the tree: see `mixed_sip` for the units' numbers."""

import io
from datetime import date
from itertools import count

import pytest

from ingest.description import FORMATS, DescriptionOptions, read_tree, write_description
from ingest.description.amendments import Amendment, normal_value
from ingest.description.joining import joined
from tests.support.aips import mixed_sip
from tests.support.sip_builder import period

IDS = count()


def amendment(unit, field, value="", branch=False):
    return Amendment(str(next(IDS)), [unit], field, value, "Anna", "2026-01-01T00:00:00+00:00", "Why", branch)


@pytest.fixture
def tree(tmp_path):
    def build(*amendments, sip=None, code="A", **options):
        path = (sip or mixed_sip()).write_zip(tmp_path / str(next(IDS)))
        return read_tree(path, DescriptionOptions(code, amendments=amendments, **options))

    return build


def by_number(fonds):
    return {unit.number: unit for unit in fonds.walk()}


def open_ones(fonds):
    return [unit.number for unit in fonds.walk() if not unit.full_access.reasons(date(2026, 1, 1))]


def written(fonds, name):
    write_description(fonds, name, stream := io.BytesIO())
    return stream.getvalue().decode()


@pytest.mark.parametrize(
    ("field", "typed", "held"),
    [
        ("dates", "2010-2012", "2010 – 2012"),
        ("dates", "ca. 1950 bis 3.2.1960", "ca. 1950 – 1960-02-03"),
        ("dates", "2010-03-01/2011", "2010-03-01 – 2011"),
        ("dates", "2010-03-01", "2010-03-01"),
        ("dates", "2012-2010", None),
        ("dates", "30.02.2010", None),
        ("dates", "2010-9999", None),
        ("protection_period", " 030", "30"),
        ("protection_period", "2050", None),
        ("classification", "Secret", "secret"),
        ("classification", "geheimnisvoll", None),
        ("title", " ", None),
    ],
)
def test_values_as_people_type_them(field, typed, held):
    assert normal_value(field, typed) == held
    assert held is None or normal_value(field, held) == held


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("protection_period", "110"),
        ("closed_until", "2040-06-30"),
        ("classification", "secret"),
        ("personal_data", "true"),
        ("public_status", "not_public"),
    ],
)
def test_each_condition_closes_a_document_and_all_above_it_but_not_its_sibling(tree, field, value):
    assert open_ones(tree()) == [2, 3, 4, 5]
    assert open_ones(tree(closing := amendment(4, field, value))) == [5]
    assert open_ones(tree(amendment(3, field, value))) == []
    assert open_ones(tree(closing, amendment(0, "take_back", closing.id))) == [2, 3, 4, 5]


def test_closed_until_shortens_no_period_and_ends_none_whose_start_is_unknown(tree):
    until = amendment(7, "closed_until", "2000-01-01")
    assert by_number(tree(until))[7].access.protection_end == date(2051, 12, 31)
    (sip := mixed_sip()).closed.fields["entstehungszeitraum"] = period(2019, "keine Angabe")
    assert by_number(tree(until, sip=sip))[7].access.protection_end is None
    assert by_number(tree(amendment(7, "dates", "2019 – 2020"), sip=sip))[7].access.protection_end == date(
        2050, 12, 31
    )


def test_a_branch_overrides_what_lies_below(tree):
    opening = [amendment(6, "personal_data", "false", is_branch) for is_branch in (False, True)]
    assert [by_number(tree(each))[7].access.privacy for each in opening] == [True, False]


def test_the_default_period_is_only_for_a_package_that_states_none(tree):
    assert by_number(tree(default_protection_period=5))[3].access.protection_years == 30
    del (sip := mixed_sip()).delivery.fields["schutzfrist"]
    sip.delivery.fields.pop("schutzfristenkategorie", None)
    assert open_ones(tree(sip=sip)) == []
    assert open_ones(tree(sip=sip, default_protection_period=5)) == [2, 3, 4, 5]


@pytest.mark.parametrize("name", FORMATS)
def test_finding_aids_have_the_amended_values_and_nothing_that_is_discarded(tree, name):
    changes = (
        amendment(3, "title", "Neubau"),
        amendment(3, "note", "Siehe B.7"),
        amendment(4, "discard"),
        amendment(7, "discard"),
    )
    text = written(fonds := tree(*changes), name)
    assert [
        word
        for word in ("Neubau", "Siehe B.7", "Schulhaus", "p0001", "SECRET letter", "SECRET dossier")
        if word in text
    ] == ["Neubau", "Siehe B.7"]
    assert [unit.code for unit in fonds.walk()] == ["A.1", "A.2", "A.3", "A.5", "A.6", "A.9"]
    assert (fonds.extent.files, fonds.gap_count, by_number(fonds)[3].delivered["title"]) == (
        1,
        3,
        "Schulhaus Zürich",
    )


def test_an_amendment_finds_its_unit_when_loose_files_become_units(tree):
    (sip := mixed_sip()).dossier.refer(sip.add_file("content/d0001/p0009.txt", b"Loose.\n"))
    titles = [unit.title for unit in tree(amendment(8, "title", "New"), sip=sip, file_items=True).walk()]
    assert ("New" in titles, "SECRET letter" in titles) == (True, False)


def test_a_shared_file_stays_as_closed_as_the_discarded_unit(tree):
    (sip := mixed_sip()).letter.refer(sip.listed[sip.FIRST].attributes["id"])
    assert open_ones(tree(amendment(7, "discard"), sip=sip)) == [5]


@pytest.mark.parametrize("name", FORMATS)
def test_an_accrual_joins_the_series_of_the_same_number_and_title(tree, name):
    (later := mixed_sip()).dossier.fields |= {"titel": "Turnhalle", "entstehungszeitraum": period(2023, 2024)}
    later.add_dossier(later.add_position(later.scheme, nummer="3", titel="Strassen"), titel="Ring")
    fonds = joined(tree(), [tree(sip=later, code="B")])
    codes = [
        "A.1",
        "A.2",
        "A.3",
        "A.4",
        "A.5",
        "B.3",
        "B.4",
        "B.5",
        "A.6",
        "A.7",
        "A.8",
        "B.7",
        "B.8",
        "A.9",
        "B.10",
        "B.11",
    ]
    assert [unit.code for unit in fonds.walk()] == codes
    series = fonds.branches[0]
    assert (series.extent.files, series.dates.end.text, bool(series.withheld_for)) == (4, "2024", True)
    assert not series.branches[0].withheld_for
    assert "Turnhalle" in written(fonds, name)
    assert "B.2" not in written(fonds, name)
