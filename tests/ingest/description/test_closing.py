"""When a dossier counts as closed, and what keeps it from opening."""

from datetime import date

import pytest

from ingest.description import Reason, date_text
from tests.support.finding_aids import described, entity, metadata_xml, moment, tag, tree_of, values

UNKNOWN = "keine Angabe"
TODAY = date(2026, 6, 1)


def dossier(*children, dates=("1980", "1980"), **fields):
    return entity("dossier", *children, entstehungszeitraum=dates, **fields)


def document(*children, **fields):
    return entity("dokument", *children, **fields)


def activity(day):
    return entity("vorgang", entity("aktivitaet", abschlussdatum=day))


def fonds(*content, files=(), **options):
    return tree_of(metadata_xml(*content, files=files, schutzfrist=30), as_of=TODAY, **options)


def end_year(*content, **options):
    end = fonds(*content, **options).access.protection_end
    return end and end.year


@pytest.mark.parametrize(
    "content",
    [
        dossier(dates=("0001-01-01", "0001-01-01")),
        dossier(dates=("1753-01-01", "1980")),
        dossier(dates=("1960", "1970-01-01")),
        dossier(dates=("1960", "9999")),
        dossier(dates=("1980", "1979")),
        dossier(dates=("1990", UNKNOWN), abschlussdatum=moment("0001-01-01")),
        dossier(dates=("1990", UNKNOWN), abschlussdatum=moment("1985")),
        dossier(eroeffnungsdatum=moment("1980-06-02"), abschlussdatum=moment("1980-06-01")),
        dossier(abschlussdatum=moment(UNKNOWN)),
        dossier(dossier(dates=("1980", UNKNOWN))),
        dossier(entity("dossier")),
        dossier(entity("mappe", document(entstehungszeitraum=(UNKNOWN, UNKNOWN)))),
        dossier(document(registrierdatum=moment("1980-01-01"))),
        dossier(document(registrierdatum=moment("20200"))),
        dossier(document(registrierdatum=moment("5.5.2020"))),
        dossier(dossier(activity("1899-12-30T00:00:00"))),
    ],
)
def test_one_date_in_doubt_leaves_the_whole_dossier_without_an_end(content):
    assert {unit.access.protection_end for unit in fonds(content).walk()} == {None}


@pytest.mark.parametrize(
    ("content", "year"),
    [
        (dossier(), 2010),
        (dossier(dates=(UNKNOWN, "1967")), 1997),
        (dossier(dates=("1970-01-01", "1975")), 2005),
        (dossier(document(registrierdatum=moment(UNKNOWN))), 2010),
        (dossier(activity("2020-05-05")), 2050),
        (dossier(dossier(activity("2020-05-05T10:30:00.5+02:00"))), 2050),
        (dossier(entity("mappe", eroeffnungsdatum=moment("1999"))), 2029),
        (dossier(dates=("~1990", "1995")), 2025),
        (dossier(dates=("1990", "~1995")), 2035),
        (dossier(document(registrierdatum=moment("~1975"))), 2015),
        (dossier(document(registrierdatum=moment("~1960"))), 2010),
    ],
)
def test_the_latest_date_counts_and_an_estimated_one_ten_years_later(content, year):
    assert end_year(content) == year


def test_a_profile_sets_the_margin():
    assert end_year(dossier(dates=("1990", "~1995")), estimated_end_margin=0) == 2025


@pytest.mark.parametrize("field", ["schutzfristenkategorie", "schutzfristenBegruendung"])
def test_a_category_or_reason_without_a_period_inherits_none(field):
    owing = {field: "Art. 11", "schutzfrist": ""}
    assert end_year(dossier(document(), **owing)) is None
    assert end_year(dossier(dossier(**owing))) is None
    assert end_year(dossier(dossier(schutzfrist=0), **owing)) is None
    assert end_year(entity("ordnungssystemposition", dossier(), **owing)) is None
    assert end_year(entity("ordnungssystemposition", dossier(schutzfrist=50), **owing)) == 2030
    *_, letter = described(fonds(dossier(document(), **owing)), "xisadg-3.0")
    assert values(letter, "*/*/retentionPeriod") == []


@pytest.mark.parametrize(
    ("text", "is_closed"),
    [
        ("Gesperrt bis 2080", True),
        ("keine?", True),
        ("Keine.", False),
        ("–", False),
        ("néant", False),
        ("frei", False),
    ],
)
def test_other_provisions_close_unless_they_mean_none(text, is_closed):
    content = dossier(dossier(document(), sonstigeBestimmungen=text), dossier())
    tree = fonds(content, vocabulary={"sonstigeBestimmungen": {"frei": "none"}})
    expected = [Reason.OTHER_CONDITIONS] * is_closed
    assert [unit.access.reasons(TODAY) for unit in tree.walk()] == [expected] * 4 + [[]]


@pytest.mark.parametrize("second", ["a", "twin"])
def test_a_unit_is_as_closed_as_those_that_share_its_file(second):
    files = ["a", tag("datei", tag("name", "a.txt"), id="twin")]
    closed = dossier(tag("dateiRef", second), datenschutz="true")
    tree = fonds(dossier(document(tag("dateiRef", "a")), document()), closed, files=files)
    assert [bool(unit.withheld_for) for unit in tree.walk()] == [True, True, True, False, True]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ([dossier(dates=("2010-03-01", UNKNOWN))], "2010-03-01 – ?"),
        ([dossier(dates=("2010-03-01", UNKNOWN)), dossier(dates=("2000", "2020"))], "2000 – ?"),
        ([dossier(dates=("2010", UNKNOWN), abschlussdatum=moment("2015"))], "2010 – 2015"),
        ([dossier(dates=("0001-01-01", "2012"))], "? – 2012"),
        ([dossier(dates=("2010", "9999-12-31"))], "2010 – ?"),
        ([dossier(document(registrierdatum=moment("1970-01-01")))], "1980"),
        ([dossier(), dossier(dates=("1601-01-01", "1601-01-01"))], "1980"),
    ],
)
def test_an_open_end_stays_open_in_the_parents_and_no_placeholder_enters(content, text):
    tree = fonds(entity("ordnungssystemposition", *content))
    assert [date_text(unit.dates) for unit in (tree, *tree.branches)] == [text] * 2
