import os
from datetime import date, datetime

import pytest

from ingest.check import CheckOptions, validate
from ingest.errors import InputError
from ingest.packages.pack import PACK_VERSIONS, PackOptions, pack
from ingest.rules.profiles import STRICT
from ingest.sip.dates import Moment, Period

TREE = {
    "Übersicht.txt": "2001-05-06",
    "Bauten/Schulhaus/Pläne/Grundriss.txt": "2003-01-02",
    "Bauten/Schulhaus/Kredit.txt": "2005-07-08",
    "Bauten/Liste.txt": "2002-02-02",
    "Leer/": None,
}


def make_folder(root, files):
    for path, day in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        if path.endswith("/"):
            (root / path).mkdir()
        else:
            (root / path).write_bytes(b"Inhalt von " + os.fsencode(path))
            os.utime(root / path, (0, datetime.fromisoformat(f"{day}T12:00").timestamp()))
    return root


@pytest.fixture
def packed(tmp_path):
    """The check's result for a package that the strict profile finds no fault with."""

    def pack_and_check(files, **options):
        options = PackOptions("Amt für Bauten", protection_years=30, day=date(2024, 1, 15), **options)
        pack(make_folder(tmp_path / "Ablage", files), tmp_path / "out.zip", options)
        result = validate(tmp_path / "out.zip", CheckOptions(STRICT, formats=False), jobs=1)
        assert [found for found in result.report.findings if found.severity != "note"] == []
        return result

    return pack_and_check


def outline(entity, files):
    names = [files[reference.file_id] for reference in entity.references]
    letter = entity.kind[0].replace("o", "P").upper()
    return {f"{letter} {entity.text('titel')}": [outline(child, files) for child in entity.children] + names}


def outlines(result):
    files = {file.id: file.name for file in result.metadata.files}
    return [outline(top, files) for top in result.metadata.delivery.child("ordnungssystem").children]


PLANS = {"D Pläne": ["Grundriss.txt"]}
SCHOOL = {"D Schulhaus": [PLANS, "Kredit.txt"]}
BUILDINGS = {"D Bauten": [SCHOOL, "Liste.txt"]}
LOOSE = {"D Ablage": ["Uebersicht.txt"]}


@pytest.mark.parametrize("version", PACK_VERSIONS)
@pytest.mark.parametrize(
    ("depth", "expected"),
    [
        (0, [{"D Ablage": [BUILDINGS, {"D Leer": []}, "Uebersicht.txt"]}]),
        (1, [BUILDINGS, {"D Leer": []}, LOOSE]),
        (2, [{"P Bauten": [SCHOOL, {"D Bauten": ["Liste.txt"]}]}, {"P Leer": []}, LOOSE]),
    ],
)
def test_folders_become_positions_and_dossiers_at_the_chosen_depth(packed, version, depth, expected):
    result = packed(TREE, dossier_depth=depth, schema_version=version)
    assert (result.report.package.schema_version, result.report.package.type) == (version, "FILES")
    assert outlines(result) == [{"P Ablage": expected}]


def test_positions_need_no_position_around_them(packed):
    assert outlines(packed({"A/B/c.txt": "2001-01-01"}, dossier_depth=2)) == [{"P A": [{"D B": ["c.txt"]}]}]


def test_dates_come_from_the_files_and_are_marked_as_estimates(packed):
    dossiers = {unit.text("titel"): unit for unit in packed(TREE, language="fr").metadata.package.walk()}
    assert dossiers["Bauten"].period == Period(Moment("2002-02-02", True), Moment("2005-07-08", True))
    assert dossiers["Bauten"].text("entstehungszeitraumAnmerkung").startswith("Estimé")
    assert dossiers["Leer"].period == Period(Moment("keine Angabe"), Moment("keine Angabe"))


def test_the_options_reach_the_metadata(packed):
    result = packed(
        TREE, creator="Hochbauamt", reference="Los 2", title="Bau & Plan", protection_category="A"
    )
    delivery = result.metadata.delivery
    assert result.report.package.name == "SIP_20240115_Amt-fuer-Bauten_Los-2"
    assert delivery.values == ("FILES", "Amt für Bauten", "A", "30")
    assert delivery.child("provenienz").text("aktenbildnerName") == "Hochbauamt"
    assert delivery.child("ordnungssystem").text("name") == "Bau & Plan"


def test_every_awkward_name_is_mended_and_remembered(packed):
    names = ["Jäger.txt", "Ja\u0308ger.txt", "jaeger.txt", "a\x01<b>\\.txt", "caf\udce9.txt", " ", "ü" * 120]
    result = packed({f"{'Ordner ' * 30}/{name}": "1975-01-01" for name in names})
    originals = {file.original_name for file in result.metadata.files if file.path.startswith("content/")}
    assert originals == {*names[:3], "a␁<b>\\.txt", "café.txt", " ", "ü" * 120}


def test_system_files_are_left_out_and_named(tmp_path):
    folder = make_folder(
        tmp_path / "in", dict.fromkeys(["a.txt", "Thumbs.db", "__MACOSX/._a.txt"], "2001-01-01")
    )
    result = pack(folder, tmp_path / "out.zip", PackOptions("BAU"))
    assert (result.files, result.system_files) == (1, [f"{folder}/Thumbs.db", f"{folder}/__MACOSX"])


@pytest.mark.parametrize("depth", [0, 1, 3])
def test_data_and_documentation_are_one_dossier_each(packed, depth):
    result = packed({"1_DOK/Modell.txt": "2001-01-01", "2_Daten/db.siard": "2001-01-01"}, dossier_depth=depth)
    assert outlines(result) == [{"P Ablage": [{"D 1_DOK": ["Modell.txt"]}, {"D 2_Daten": ["db.siard"]}]}]
    assert "content/2_DATEN/db.siard" in result.layout.files


def test_documentation_can_come_from_a_folder_of_its_own(packed, tmp_path):
    manuals = make_folder(tmp_path / "Handbuch", {"Modell.txt": "2001-01-01"})
    result = packed({"db.siard": "2001-01-01"}, documentation=manuals)
    assert {"content/1_DOK/Modell.txt", "content/2_DATEN/db.siard"} < set(result.layout.files)


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (lambda folder: None, "holds no files"),
        (lambda folder: (folder / "x").symlink_to(folder), "x is a link"),
        (lambda folder: os.mkfifo(folder / "x"), "x is no ordinary file"),
        (lambda folder: make_folder(folder, {"Unterordner/" * 30 + "a.txt": "2001-01-01"}), "lies too deep"),
    ],
)
def test_a_folder_that_cannot_be_packed_whole_is_refused(tmp_path, prepare, message):
    (tmp_path / "in").mkdir()
    prepare(tmp_path / "in")
    with pytest.raises(InputError, match=message):
        pack(tmp_path / "in", tmp_path / "out.zip", PackOptions("BAU"))
    assert list(tmp_path.iterdir()) == [tmp_path / "in"]


def first_dossier(entity):
    return (
        entity if entity.kind == "dossier" else next(filter(None, map(first_dossier, entity.children)), None)
    )


@pytest.mark.parametrize("zero", ["1970-01-01", "1980-01-01"])
def test_a_zero_file_date_enters_no_estimate(packed, zero):
    result = packed({"Bauten/a.txt": zero, "Bauten/b.txt": "2011-03-13"})
    period = first_dossier(result.metadata.delivery).get("entstehungszeitraum")
    assert [moment.text for moment in period] == ["2011-03-13", "2011-03-13"]


def test_no_packed_name_is_one_that_windows_cannot_hold(packed):
    names = ["Reise 2004 /a.txt", "Muster AG./a.txt", "Muster AG/a.txt", "d/usw…", "d/aux.txt"]
    result = packed(dict.fromkeys(names, "2011-03-13"))
    assert sum(file.path.startswith("content/") for file in result.metadata.files) == len(names)


@pytest.mark.parametrize("code_page", ["cp850", "cp1252"])
def test_a_name_in_a_code_page_of_windows_keeps_its_letters(packed, code_page):
    result = packed({os.fsdecode("d/Müller.txt".encode(code_page)): "2011-03-13"})
    assert "Müller.txt" in [file.original_name for file in result.metadata.files]


def test_a_record_named_like_appledouble_is_packed(packed):
    result = packed({"d/._Notizen.txt": "2011-03-13"})
    assert "._Notizen.txt" in [file.original_name or file.name for file in result.metadata.files]
