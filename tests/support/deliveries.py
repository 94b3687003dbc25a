"""Versions of one delivery, whose dossiers can move, change and go."""

from tests.support.sip_builder import Sip, period


def version(places, editions=None, first_id=0, bad_name=False):
    """A package with a dossier for each letter, in the series that `places` gives it. All are open.

    `editions` gives the file of a letter other bytes, and `first_id` shifts all ids.
    """
    sip = Sip("5.0")
    sip.scheme.children.clear()
    del sip.files[sip.FIRST], sip.listed[sip.FIRST]
    for _ in range(first_id):
        next(sip._numbers)
    series = {
        name: sip.add_position(sip.scheme, nummer=str(number), titel=name)
        for number, name in enumerate(dict.fromkeys(places.values()), 1)
    }
    sip.dossiers = {}
    for letter, name in places.items():
        dossier = sip.dossiers[letter] = sip.add_dossier(
            series[name], titel=f"Dossier {letter}", aktenzeichen=f"Z-{letter}"
        )
        dossier.fields["entstehungszeitraum"] = period(1950, 1952)
        data = f"Record {letter}, edition {(editions or {}).get(letter, 0)}.\n".encode()
        sip.add_document(
            f"content/{letter}/{'Plän' if bad_name else 'p'}.txt", data, dossier, titel=f"Brief {letter}"
        )
    return sip


def units_of(desk, submission):
    """Its units by title."""
    return {unit["title"]: unit for unit in desk.get(f"submissions/{submission.pk}/units").json()["items"]}


def marked(desk, submission):
    """The letters of its dossiers with personal data, and of the discarded ones."""
    dossiers = {
        title[-1]: unit for title, unit in units_of(desk, submission).items() if unit["level"] == "file"
    }
    return (
        "".join(sorted(letter for letter, unit in dossiers.items() if unit["access"]["privacy"])),
        "".join(sorted(letter for letter, unit in dossiers.items() if unit["discarded"])),
    )


def amend(desk, submission, name, /, **changes):
    """Amends the unit with a title, or the dossier with a letter."""
    number = units_of(desk, submission)[f"Dossier {name}" if len(name) == 1 else name]["number"]
    response = desk.amend(submission, number, **changes)
    assert response.status_code == 200, response.content


def unplaced(desk, submission):
    return desk.get(f"submissions/{submission.pk}/amendments/unplaced").json()["items"]
