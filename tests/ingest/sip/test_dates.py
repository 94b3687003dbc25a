from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.sip.dates import Moment, is_zero_time
from ingest.sip.schema.diagnosis import value_fault
from ingest.sip.schema.grammar import grammar

seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)
zones = st.sampled_from(["", "Z", "+01:00", "-14:00"])
DATE_OR_YEAR = grammar("5.1").records["historischerZeitpunkt"].fields["datum"].content


@seeded
@given(st.dates(), zones)
def test_a_day_covers_itself(day, zone):
    moment = Moment(day.isoformat() + zone)
    assert moment.earliest == moment.latest == (day.year, day.month, day.day)


@seeded
@given(st.dates(), zones)
def test_a_year_covers_all_its_days(day, zone):
    year = Moment(f"{day.year:04}{zone}")
    assert year.earliest <= Moment(day.isoformat()).earliest <= year.latest
    assert (year.earliest, year.latest) == ((day.year, 1, 1), (day.year, 12, 31))


@seeded
@given(st.dates(), st.dates())
def test_days_compare_as_the_calendar_does(one, other):
    assert (Moment(one.isoformat()).latest < Moment(other.isoformat()).earliest) == (one < other)


@seeded
@given(st.integers(1, 9999), st.integers(0, 13), st.integers(0, 32))
def test_only_days_of_the_calendar_count(year, month, day):
    try:
        expected = date(year, month, day).timetuple()[:3]
    except ValueError:
        expected = None
    assert Moment(f"{year:04}-{month:02}-{day:02}").earliest == expected


@seeded
@given(st.from_regex(r"-?[0-9]{3,12}(-[01][0-9]-[0-3][0-9])?(Z|[+-][01][0-9]:[0-6]0)?", fullmatch=True))
def test_a_date_is_just_what_the_schema_takes_for_one(text):
    assert (Moment(text).earliest is not None) == (value_fault(DATE_OR_YEAR, text) is None)


@seeded
@given(st.text())
def test_any_text_gives_both_ends_or_neither(text):
    moment = Moment(text)
    assert moment.earliest is moment.latest is None or moment.earliest <= moment.latest


@pytest.mark.parametrize("text", ["keine Angabe", "", "0000", "02001", "2001-02", "3.2.2001", "２００１"])
def test_what_is_no_date_covers_no_day(text):
    assert (Moment(text).earliest, Moment(text).latest) == (None, None)


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("1601-01-01T01:00", True),
        ("1899-12-30T00:00", True),
        ("1901-12-13T20:45:52Z", True),
        ("1903-12-31T19:00", True),
        ("2001-01-01T01:00", True),
        ("2000-12-31T19:00-05:00", True),
        ("2106-02-07T06:28:15Z", True),
        ("2001-01-01T09:30", False),
        ("1979-12-05T00:00", False),
        ("1955-05-05T00:00", False),
    ],
)
def test_a_systems_zero_is_told_from_a_real_time(time, expected):
    assert is_zero_time(datetime.fromisoformat(time)) is expected
