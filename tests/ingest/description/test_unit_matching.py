"""Finding a unit again in another version."""

import pytest

from ingest.description.unit_matching import UnitFacts, Version


def version(*dossiers):
    """Each dossier is its series, id, source reference, title and files."""
    units, series = [UnitFacts(1, None, "fonds", "", "", "Fonds", [])], {}
    for name, *facts in dossiers:
        if name not in series:
            series[name] = len(units) + 1
            units.append(UnitFacts(series[name], 1, "series", "", "", name, []))
        units.append(UnitFacts(len(units) + 1, series[name], "file", *facts))
    return Version(units)


MEIER, HUBER = ("Personal", "d1", "7-1", "Meier", [11]), ("Personal", "d2", "7-2", "Huber", [22])
OLD = version(MEIER, HUBER)


@pytest.mark.parametrize(
    ("changed", "surely", "by_guess"),
    [
        (("Akten", "x", "9-9", "Renamed", [11]), True, True),
        (("Akten", "x", "7-1", "Meier", [12]), True, True),
        (("Akten", "x", "9-9", "Meier", [12]), True, True),
        (("Akten", "d1", "7-1", "Renamed", [12]), False, True),
        (("Akten", "x", "7-1", "Renamed", [12]), False, True),
        (("Akten", "d1", "9-9", "Renamed", [12]), False, False),
    ],
)
def test_a_unit_is_found_by_what_it_has_kept_but_not_by_its_id_alone(changed, surely, by_guess):
    new = version(HUBER, changed)
    found = [new.find(OLD.trail(3), guesses) for guesses in (False, True)]
    assert found == [5 if surely else None, 5 if by_guess else None]


def test_files_outweigh_swapped_titles_and_numbers():
    new = version(("Personal", "d1", "7-1", "Huber", [22]), ("Personal", "d2", "7-2", "Meier", [11]))
    assert (new.find(OLD.trail(3), guesses=True), new.is_unchanged(4, OLD.trail(3))) == (4, True)


def test_a_sign_that_two_units_share_in_either_version_does_not_count():
    twins = version(("A", "", "", "Protokoll", [1]), ("A", "", "", "Protokoll", [2]))
    single = version(("A", "", "", "Protokoll", [3]))
    assert (single.find(twins.trail(3), True), twins.find(single.trail(3), True)) == (None, None)


def test_what_has_left_a_unit_is_found_but_not_a_file_that_lay_elsewhere_too():
    old = version(MEIER, ("Personal", "d2", "7-2", "Huber", [22, 5]), ("Bau", "d3", "8-1", "Turm", [5]))
    new = version(MEIER, ("Bau", "d2", "7-2", "Huber", [23]), ("Bau", "d3", "8-1", "Turm", [5]))
    trail = old.trail(2, with_parts=True)
    assert [new.units[number].title for number in new.strays(trail, new.find(trail))] == ["Huber"]
