import io
from datetime import date

import pytest

from ingest.limits import Limits
from ingest.rules.checks.periods import misplaced_periods
from ingest.sip.reader import read_metadata
from tests.support.reports import counts, message, only
from tests.support.sip_builder import Sip, Xml, moment, period

UNKNOWN = "keine Angabe"


def dated(dossier, document=None, version="4.1"):
    sip = Sip(version)
    sip.dossier.fields["entstehungszeitraum"] = period(*dossier)
    sip.document.fields["entstehungszeitraum"] = document and period(*document)
    return sip


@pytest.mark.parametrize(
    ("start", "end", "is_reversed"),
    [
        ("2010-05-02", "2010-05-02", False),
        ("2010-05-02", "2010-05-01", True),
        ("2010-12-31", "2010", False),
        ("2011-01-01", "2010", True),
        ("2010", "2010-01-01", False),
        ("2010", "2009-12-31", True),
        ("2010-05-02+14:00", "2010-05-02Z", False),
        ("2011Z", "2010-05-02-05:00", True),
        ("2010", UNKNOWN, False),
        (UNKNOWN, "2010", False),
    ],
)
def test_a_period_must_not_end_before_it_begins(start, end, is_reversed):
    assert counts(dated((start, end))) == ({"period-reversed": 1} if is_reversed else {})


@pytest.mark.parametrize(
    ("unit", "field"),
    [
        ("delivery", "entstehungszeitraum"),
        ("provenance", "existenzzeitraum"),
        ("scheme", "anwendungszeitraum"),
    ],
)
def test_every_kind_of_period_can_be_reversed_and_is_then_no_measure(unit, field):
    sip = Sip()
    getattr(sip, unit).fields[field] = period(2005, 2000)
    assert f"<{field}> ends (2000) before it begins (2005)" in message(only("period-reversed", sip))


@pytest.mark.parametrize(
    ("dossier", "document", "is_outside"),
    [
        ((2010, 2012), ("2010-01-01", "2012-12-31"), False),
        ((2010, 2012), ("2009-12-31", "2012-12-31"), True),
        ((2010, 2012), ("2010-01-01", "2013-01-01"), True),
        (("2010-06-01", "2010-06-30"), (2010, 2010), False),
        ((2010, 2012), (UNKNOWN, UNKNOWN), False),
        ((2010, 2012), (UNKNOWN, 2009), True),
        ((2010, 2012), (2013, UNKNOWN), True),
        ((UNKNOWN, 2012), (1900, 2012), False),
    ],
)
def test_a_document_lies_within_its_dossier(dossier, document, is_outside):
    assert counts(dated(dossier, document)) == ({"period-outside-parent": 1} if is_outside else {})


def test_the_nearest_dated_ancestor_counts_through_binders_and_undated_dossiers():
    sip = dated((2010, 2012), version="5.0")
    sip.delivery.fields["entstehungszeitraum"] = period(2000, 2020)
    inner = sip.add_dossier(sip.dossier, titel="Undated", entstehungszeitraum=period(UNKNOWN, UNKNOWN))
    sip.add_document(parent=sip.add_binder(inner), entstehungszeitraum=period(2015, 2015))
    assert only("period-outside-parent", sip).params["other_unit_title"] == "Baugesuch 12"


def test_a_dossier_lies_within_the_delivery():
    sip = Sip()
    sip.delivery.fields["entstehungszeitraum"] = period(2011, 2020)
    assert only("period-outside-parent", sip).params["other_unit"] == "ablieferung"


@pytest.mark.parametrize(
    ("end", "expected"),
    [("2024-06-15", []), ("2024", []), ("2024-06-16", ["period-in-future"]), ("2025", ["period-in-future"])],
)
def test_the_future_begins_tomorrow(end, expected):
    metadata = read_metadata(lambda: io.BytesIO(dated((2010, end)).metadata()), Limits())
    assert [found.code for found in misplaced_periods(metadata.package, date(2024, 6, 15))] == expected


def test_a_date_in_the_future_is_not_also_outside():
    assert counts(dated((2010, 2012), (2011, 2999))) == {"period-in-future": 1}


def test_a_date_that_is_none_is_left_to_the_schema():
    assert counts(dated(("31.12.2012", 2010))) == {"schema-violation": 1}


@pytest.mark.parametrize(
    ("circa", "estimated"), [("true", True), ("1", True), ("false", False), ("0", False)]
)
@pytest.mark.parametrize("remark", [None, " ", "From the postmark."])
def test_an_estimate_needs_a_reason(circa, estimated, remark):
    sip = Sip()
    span = Xml(f"<von>{moment(2010)}</von><bis><ca>{circa}</ca><datum>2012</datum></bis>")
    sip.dossier.fields |= {"entstehungszeitraum": span, "entstehungszeitraumAnmerkung": remark}
    sip.document.fields["entstehungszeitraum"] = span
    assert counts(sip) == ({"estimate-unexplained": 1} if estimated and remark in (None, " ") else {})


@pytest.mark.parametrize(
    ("start", "end", "reason"),
    [
        *(
            (day, 2012, "placeholder")
            for day in ("0001-01-01", "1601-01-01", "1753-01-01Z", "1899-12-30", "9999")
        ),
        *(
            (2010, day, "placeholder")
            for day in ("1900-01-01", "1970-01-01", "1980-01-01+01:00", "9999-12-31")
        ),
        (2010, 20200, "slip"),
        ("0201-05-05", 2012, "slip"),
    ],
)
def test_a_placeholder_or_a_slip_gets_one_finding(start, end, reason):
    assert only("date-implausible", dated((2010, 2012), (start, end))).params["reason"] == reason


@pytest.mark.parametrize(
    "dates", [("1900-01-01", 1980), ("1970-01-01", 1970), ("1980-01-01", "1980-01-02"), (1753, 1900)]
)
def test_a_period_may_begin_on_new_years_day(dates):
    assert counts(dated(dates)) == {}


def test_single_dates_and_those_of_activities_can_be_placeholders():
    sip = Sip("5.0")
    sip.document.fields["registrierdatum"] = moment("1970-01-01")
    activity = "<vorschreibung>Entscheid</vorschreibung><abschlussdatum>1899-12-30T00:00:00</abschlussdatum>"
    sip.dossier.fields["vorgang"] = Xml(f"<titel>Rekurs</titel><aktivitaet>{activity}</aktivitaet>")
    assert counts(sip) == {"date-implausible": 2}
