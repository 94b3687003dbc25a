"""`accessio export`, and what its packages give when they are taken in again."""

import zipfile
from datetime import date

import pytest
from lxml import etree

from ingest.packages.aip import open_aip
from tests.support.aips import SECRET_FILE, make_aips, mixed_sip, overwrite, run, unzipped
from tests.support.exchange import (
    NAMESPACES,
    assert_sound,
    components,
    exported,
    pack,
    stored_units,
    taken_in,
)
from tests.support.sip_builder import Sip, Xml, moment, period

CONFIRMED = ("--confirm-restricted", "Contract 12")


def archived(sip, tmp_path, *options):
    return make_aips(sip, tmp_path / "store", "--no-formats", *options)


def test_closed_units_need_a_confirmation_and_carry_their_conditions(tmp_path):
    aips = archived(mixed_sip(), tmp_path, "--per", "dossier")
    refusal = run("export", *aips, "-o", tmp_path / "out")
    assert (refusal.exit_code, "A.7: " in refusal.stderr, "A.3: " in refusal.stderr) == (1, True, False)
    assert not any((tmp_path / "out").glob("*"))

    (package,) = exported(aips, tmp_path / "out", *CONFIRMED)
    assert_sound(package)
    units, entries = components(package), unzipped(package)
    assert entries["Registratur Bauamt/SECRET position/SECRET dossier/SECRET.txt"] == SECRET_FILE
    assert b"has confirmed: Contract 12" in entries["mets.xml"]
    assert [unit["level"] for unit in units.values()][:4] == ["Bestand", "Serie", "Dossier", "Dokument"]
    facts = ("accessRestrictionsPrivacy", "accessRestrictionsClosureYear", "accessRestrictionsIsPublic", "to")
    assert [units["A.8"].get(name) for name in facts] == ["true", "2051", "false", None]
    assert [units["A.3"].get(name) for name in facts] == [None, "1982", "true", "19521231"]


def test_a_damaged_file_or_a_missing_part_leaves_no_package(tmp_path):
    first, second = archived(mixed_sip(), tmp_path, "--per", "dossier")
    assert "1 are not among these" in run("export", first, "-o", tmp_path / "out", *CONFIRMED).stderr
    overwrite(second / "data/objects/content/SECRET/SECRET.txt", SECRET_FILE.lower())
    result = run("export", first, second, "-o", tmp_path / "out", *CONFIRMED)
    assert (result.exit_code, "SECRET.txt does not match" in result.stderr) == (1, True)
    assert list((tmp_path / "out").iterdir()) == []


def test_levels_and_the_agreement_are_settings(tmp_path, monkeypatch):
    aips = archived(mixed_sip(), tmp_path)
    monkeypatch.setenv("ACCESSIO_MATTERHORN_LEVELS", "Fonds, Groupe, Affaire, Chemise, Pièce")
    monkeypatch.setenv("ACCESSIO_MATTERHORN_AGREEMENT", "sa_vs-01_dss-02")
    (package,) = exported(aips, tmp_path / "out", *CONFIRMED)
    assert [unit["level"] for unit in components(package).values()][:4] == [
        "Fonds",
        "Groupe",
        "Affaire",
        "Pièce",
    ]
    assert etree.fromstring(unzipped(package)["mets.xml"]).get("TYPE") == "sa_vs-01_dss-02"
    levels = [[unit["level"] for unit in stored_units(aip)] for aip in (aips[0], taken_in(package, tmp_path))]
    assert levels[0] == levels[1]
    monkeypatch.setenv("ACCESSIO_MATTERHORN_LEVELS", "Fonds, Sous série")
    assert "ACCESSIO_MATTERHORN_LEVELS must name" in run("export", *aips, "-o", tmp_path, *CONFIRMED).stderr


def test_names_that_clash_and_a_units_own_folders_survive(tmp_path):
    sip = Sip("5.0", "FILES")
    sip.provenance.fields["registratur"] = "mets.xml"
    sip.dossier.fields["titel"] = "50% [a/b] #1?"
    sip.add_document("content/d0002/p0001.txt", b"The same name")
    for path in ("content/web/index.html", "content/web/img/a.txt", "content/web/img/deep/a.txt"):
        sip.dossier.refer(sip.add_file(path, path.encode()))
    (package,) = exported(archived(sip, tmp_path), tmp_path / "out", *CONFIRMED)
    assert_sound(package)
    inside = sorted(name.split("/", 3)[3] for name in unzipped(package) if name.endswith(("txt", "html")))
    assert inside == ["img/a.txt", "img/deep/a.txt", "index.html", "p0001.txt", "p0001_2.txt"]
    dossier = stored_units(taken_in(package, tmp_path))[2]
    assert (dossier["title"], len(dossier["files"])) == ("50% [a/b] #1?", 3)


def shares_a_file(sip):
    sip.add_document(titel="Shared").refer(sip.id_of("content/SECRET/SECRET.txt"))


def closes_later_than_its_period(sip):
    sip.dossier.fields["abschlussdatum"] = moment("2015-05-05")


def is_estimated(sip):
    sip.dossier.fields["entstehungszeitraum"] = Xml(
        f"<von>{moment(1950)}</von><bis>{moment(1990, True)}</bis>"
    )


def has_no_period(sip):
    sip.delivery.fields |= {"schutzfrist": None, "schutzfristenkategorie": None}


def has_a_closed_document(sip):
    sip.plan.fields |= {"klassifizierungskategorie": "nur Stab", "sonstigeBestimmungen": "Ask first"}


def has_an_open_end(sip):
    sip.add_dossier(sip.dossier, titel="Running", entstehungszeitraum=period(1950, "keine Angabe"))


@pytest.mark.parametrize(
    "change",
    [
        shares_a_file,
        closes_later_than_its_period,
        is_estimated,
        has_no_period,
        has_a_closed_document,
        has_an_open_end,
    ],
)
def test_a_round_trip_opens_nothing_and_closes_nothing(tmp_path, change):
    def state(aip):
        return [
            (unit.code, unit.title, unit.full_access.protection_end, unit.full_access.reasons(date.today()))
            for unit in open_aip(aip).units()
        ]

    change(sip := mixed_sip())
    (aip,) = archived(sip, tmp_path)
    (package,) = exported([aip], tmp_path / "out", *CONFIRMED)
    before, after = state(aip), state(taken_in(package, tmp_path, "--protection-period", 1))
    if change is shares_a_file:  # A document cannot have a period, so it waits for an archivist instead.
        assert [(code, bool(why)) for code, *_, why in after] == [
            (code, bool(why)) for code, *_, why in before
        ]
    else:
        assert after == before


def test_a_unit_that_another_program_has_closed_since_stays_closed(tmp_path):
    (package,) = exported(archived(mixed_sip(), tmp_path), tmp_path / "out", *CONFIRMED)
    with zipfile.ZipFile(package) as archive:
        archive.extractall(folder := tmp_path / "edited")
    mets = etree.parse(folder / "mets.xml")
    path = "//EAD:c[EAD:did/EAD:unitid='A.5']/*[@type='accessRestrictionsIsPublic']/EAD:p"
    mets.xpath(path, namespaces=NAMESPACES)[0].text = "false"
    mets.write(folder / "mets.xml")
    statuses = {
        unit["code"]: unit["access"]["public_status"] for unit in stored_units(taken_in(folder, tmp_path))
    }
    assert (statuses["A.4"], statuses["A.5"]) == ("", "not_public")


def test_the_finding_aid_has_dates_and_conditions_where_docuteam_reads_them(tmp_path):
    sip = mixed_sip()
    sip.closed.fields |= {"eroeffnungsdatum": moment("2019-02-03"), "klassifizierungskategorie": "geheim"}
    result = run("describe", sip.write_zip(tmp_path), "--format", "ead-matterhorn", "--lang", "de")
    ead = etree.fromstring(result.stdout_bytes)

    def first(title, path):
        return ead.xpath(f"string(//EAD:c[EAD:did/EAD:unittitle='{title}']/{path})", namespaces=NAMESPACES)

    dates = [first("SECRET dossier", f"EAD:did/EAD:unitdate[@label='{label}']") for label in ("from", "to")]
    kinds = ("Classification", "Privacy", "Period", "ClosureYear", "IsPublic")
    access = [first("SECRET letter", f"EAD:accessrestrict[@type='accessRestrictions{k}']") for k in kinds]
    assert (dates, access) == (["20190203", "20211231"], ["geheim", "true", "30", "2051", "false"])


def test_a_folder_of_exports_is_not_packed_as_plain_files(tmp_path):
    (package,) = exported(archived(mixed_sip(), tmp_path), folder := tmp_path / "out", *CONFIRMED)
    assert f"{package} belongs to a Matterhorn package" in pack(folder, tmp_path / "plain.zip").stderr
    with zipfile.ZipFile(package) as archive:
        archive.extractall(folder / "unpacked")
    package.rename(folder / "renamed.zip")
    assert "unpacked/mets.xml belongs to a Matterhorn package" in pack(folder, tmp_path / "plain.zip").stderr
