"""A clerk's choices about a folder, given directly or as a CSV file, and a plain ZIP as the source."""

import shutil
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from ingest.check import CheckOptions, validate
from ingest.errors import InputError
from ingest.packages.pack import Choice, PackOptions, pack
from ingest.rules.profiles import STRICT
from ingest.sip.dates import Moment, Period
from portal.cli import main
from tests.ingest.packages.test_pack import TREE, make_folder, outlines


@pytest.fixture
def folder(tmp_path):
    return make_folder(tmp_path / "Ablage", TREE)


def checked(path):
    result = validate(path, CheckOptions(STRICT, formats=False), jobs=1)
    assert [found for found in result.report.findings if found.severity != "note"] == []
    return result


def dossiers(path):
    return {
        unit.text("titel"): unit for unit in checked(path).metadata.package.walk() if unit.kind == "dossier"
    }


def packed_with(folder, choices, **options):
    target = folder.parent / "out.zip"
    pack(folder, target, PackOptions("BAU", protection_years=30, choices=choices, **options))
    return dossiers(target)


def marked(units):
    return {title for title, unit in units.items() if unit.text("datenschutz") == "true"}


def test_chosen_dates_are_exact_and_hold_the_estimates_below_them(folder):
    units = packed_with(folder, {"Bauten/Schulhaus": Choice("Neubau", "1990", "1995-06-30")})
    assert units["Neubau"].period == Period(Moment("1990"), Moment("1995-06-30"))
    assert units["Neubau"].get("entstehungszeitraumAnmerkung") is None
    assert units["Pläne"].period == Period(Moment("1995-06-30", True), Moment("1995-06-30", True))
    assert units["Bauten"].period == Period(Moment("1990", True), Moment("2002-02-02", True))


@pytest.mark.parametrize(
    ("path", "depth", "expected"),
    [
        ("Bauten/Schulhaus", 1, {"Schulhaus", "Pläne"}),
        ("Bauten", 2, {"Bauten", "Schulhaus", "Pläne"}),
        ("Bauten/Liste.txt", 2, {"Bauten"}),
        ("", 1, {"Ablage", "Bauten", "Schulhaus", "Pläne", "Leer"}),
    ],
)
def test_personal_data_marks_every_dossier_that_holds_it(folder, path, depth, expected):
    assert marked(packed_with(folder, {path: Choice(personal_data=True)}, dossier_depth=depth)) == expected


def test_what_is_left_out_leaves_no_trace(folder):
    units = packed_with(folder, dict.fromkeys(["Bauten/Schulhaus", "Übersicht.txt"], Choice(leave_out=True)))
    assert list(units) == ["Bauten", "Leer"]
    assert units["Bauten"].period.end.text == "2002-02-02"
    with ZipFile(folder.parent / "out.zip") as archive:
        assert not [name for name in archive.namelist() if b"Schulhaus" in name.encode() + archive.read(name)]


@pytest.mark.parametrize(("path", "message"), [("", "nothing to pack"), ("Baute", "nothing named")])
def test_a_choice_that_cannot_hold_is_refused(folder, path, message):
    with pytest.raises(InputError, match=message):
        packed_with(folder, {path: Choice(leave_out=True)})


@pytest.mark.parametrize("base", ["Ablage", "."])
def test_a_plain_zip_is_packed_like_its_folder(folder, tmp_path, base):
    (folder / "Thumbs.db").touch()
    archive = shutil.make_archive(tmp_path / "Ablage", "zip", tmp_path if base == "Ablage" else folder, base)
    options = PackOptions("BAU", protection_years=30)
    pack(folder, tmp_path / "a.zip", options)
    assert pack(tmp_path / archive, tmp_path / "b.zip", options).system_files == ["Thumbs.db"]
    assert outlines(checked(tmp_path / "b.zip")) == outlines(checked(tmp_path / "a.zip"))
    assert dossiers(tmp_path / "b.zip")["Bauten"].period == dossiers(tmp_path / "a.zip")["Bauten"].period


def run(folder, *arguments):
    given = ["pack", folder, "--office", "BAU", "--protection-period", "30", "--no-formats", *arguments]
    return CliRunner().invoke(main, list(map(str, given)))


def run_with_sheet(folder, data, *arguments):
    (sheet := folder.parent / "Wahl.csv").write_bytes(data)
    return run(folder, "-o", folder.parent / "out.zip", "--choices", sheet, *arguments)


SHEET = "Pfad;Titel;Von;Bis;Personendaten;Weglassen\r\n"
SHEET += 'bauten\\Schulhaus\\Pläne;"Pläne; alt";1.2.1990;1995;X;\r\n;;;;;\r\n'


@pytest.mark.parametrize(
    "data",
    [
        SHEET.encode("utf-8-sig"),
        SHEET.encode("cp1252"),
        f"Auswahl, Stand 2024, 2. Fassung;;;;;\r\nOrdner:;Ablage\r\nTitel;Bau\r\n;;\r\n{SHEET}".encode(),
        f'"Auswahl\nder Akten"\r\nPfad;C:\\Ablage\r\n{SHEET}./.Trash-1000/;;;;;x'.encode(),
        SHEET.replace("Weglassen", "Weglassen;Notizen;Remarks")
        .replace("X;", "X;;Mit Kanzlei klären;x")
        .encode(),
        SHEET.replace(";", "\t").replace("Pläne\t alt", "Pläne; alt").encode("utf-16"),
        ("sep=,\n" + SHEET.replace(";", ",").replace("Pläne, alt", "Pläne; alt")).encode(),
        "personal data,path,from,to,title\r"
        'WAHR,Ablage/Bauten/Schulhaus/Pla\u0308ne/,1990-02-01 00:00,1995,"Pläne; alt"'.encode(),
    ],
)
def test_a_sheet_is_read_as_excel_saves_it(folder, data):
    assert run_with_sheet(folder, data).exit_code == 0
    units = dossiers(folder.parent / "out.zip")
    assert units["Pläne; alt"].period == Period(Moment("1990-02-01"), Moment("1995"))
    assert marked(units) == {"Pläne; alt"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table in CSV"),
        ("PK\3\4\0\0", "no table in CSV"),
        ('path;title\nBauten;"Bau', "no table in CSV"),
        ("path;personel data\nBauten;x", '"personel data" is unknown'),
        ("path;personal data\nBauten;maybe", 'line 2: "maybe" is neither yes nor no'),
        ("path;title\nBauten;Bau;x", "without a heading"),
        ("path;title\n;Bau", "path is missing"),
        ("path;title\nBaute;Bau", 'nothing named "Baute"'),
        ("path;to\nBauten;31.02.2012", "no usable date"),
        ("path;to\nBauten;03/04/2012", "no usable date"),
        ("path;to\nBauten;31.12.9999", "when they have no date"),
        ("path;from;to\nBauten;2012;2011", "before the start"),
        ("path;to\nBauten/Liste.txt;2012", "is no dossier"),
        ("Auswahl\n\npath;personel data\nBauten;x", '"personel data" is unknown'),
        ("Auswahl\n\npath;personal data\nBauten;maybe", "line 4"),
        ("Bauten;x\npath;personal data\nLeer;x", "above the headings"),
        ("path;title\nBauten;A\n./Bauten/;B", "line 3"),
    ],
)
def test_a_faulty_sheet_names_its_fault_and_packs_nothing(folder, text, message):
    result = run_with_sheet(folder, text.encode())
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert not (folder.parent / "out.zip").exists()


@pytest.mark.parametrize("language", ["de", "fr", "it", "en"])
def test_a_written_sheet_chooses_nothing_and_is_never_overwritten(folder, language):
    sheet = folder.parent / "new.csv"
    assert run(folder, "--write-choices", sheet, "--lang", language).exit_code == 0
    assert "./Bauten/Schulhaus/;;;;;;Dossier 2003-01-02 / 2005-07-08" in sheet.read_text()
    assert run_with_sheet(folder, sheet.read_bytes()).exit_code == 0
    assert dossiers(folder.parent / "out.zip")["Schulhaus"].period.start == Moment("2003-01-02", True)
    assert run(folder, "--write-choices", sheet).exit_code == 2


def test_a_refusal_is_in_the_chosen_language(tmp_path):
    (tmp_path / "leer").mkdir()
    assert (
        "enthält keine Dateien" in run(tmp_path / "leer", "-o", tmp_path / "out.zip", "--lang", "de").output
    )
