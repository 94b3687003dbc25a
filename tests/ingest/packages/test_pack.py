import mmap
import os
import shutil
from datetime import date, datetime

import pytest

from ingest.check import CheckOptions, validate
from ingest.errors import InputError
from ingest.packages.pack import PACK_VERSIONS, Choice, PackOptions, pack, survey
from ingest.packages.sip.naming import NameNode, assign_names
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


@pytest.mark.parametrize("zero", ["1970-01-01", "1980-01-01", "1979-11-30", "1904-01-01", "2038-01-19"])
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


TRASH = {
    ".Trash-1000": "files/privat.txt",
    ".Trash": "1000/files/privat.txt",
    "RECYCLER": "S-1-5-21-1004/Dc1.txt",
    "Bau/Recycled": "Dc1.txt",
    "Bau/.recycle": "anna/privat.txt",
    "Bau/Trash": "info/privat.txt.trashinfo",
}


@pytest.mark.parametrize("zipped", [False, True])
def test_trash_is_left_out_and_named_but_a_dossier_of_such_a_name_is_packed(tmp_path, zipped):
    records = ["Bau/a.txt", "Firmen/RECYCLER/Offerte.txt", "Firmen/RECYCLER/Dc1.txt", "Trash/Abfuhrplan.txt"]
    records.append("Entsorgung/Trash/files/Liste.txt")
    files = [*records, "Bau/Trash/files/privat.txt", *(f"{folder}/{file}" for folder, file in TRASH.items())]
    folder = make_folder(tmp_path / "in", dict.fromkeys(files, "2012-03-13"))
    source = tmp_path / shutil.make_archive(folder, "zip", folder) if zipped else folder
    former_choices = {".Trash-1000/files": Choice("Alt"), "RECYCLER": Choice(leave_out=True)}
    result = pack(source, tmp_path / "out.zip", PackOptions("BAU", choices=former_choices))
    assert {path.removeprefix(f"{folder}/") for path in result.system_files} == set(TRASH)
    layout = validate(tmp_path / "out.zip", CheckOptions(formats=False), jobs=1).layout
    assert {path[8:] for path in layout.files if path.startswith("content/")} == set(records)


BUNDLE = dict.fromkeys(["Budget.pages/Index.zip", "Budget.pages/Metadata/Properties.plist"], "2009-09-09")
BUDGET = {"D Budget.pages": ["Index.zip", "Properties.plist"]}


@pytest.mark.parametrize("version", PACK_VERSIONS)
def test_a_mac_bundle_is_one_document_of_its_dossier(packed, version):
    files = {f"Bau/{path}": day for path, day in BUNDLE.items()}
    files |= {"Bau/a.txt": "2012-03-13", "Bau/Gelbe.pages/b.txt": "2012-03-13"}
    choices = {"Bau/Budget.pages/Metadata": Choice(personal_data=True)}
    result = packed(files, schema_version=version, choices=choices)
    assert outlines(result) == [{"P Ablage": [{"D Bau": [{"D Gelbe.pages": ["b.txt"]}, BUDGET, "a.txt"]}]}]
    dossier = first_dossier(result.metadata.delivery)
    assert [unit.kind for unit in dossier.children] == ["dossier", "dokument"]
    assert (dossier.period.start.text, dossier.text("datenschutz")) == ("2009-09-09", "true")


@pytest.mark.parametrize(("inner", "depth"), [("", 0), ("", 1), ("", 3), ("Budget.pages", 1)])
def test_a_bundle_at_the_top_is_a_document_too(tmp_path, inner, depth):
    folder = make_folder(tmp_path / "Ablage", BUNDLE) / inner
    pack(folder, tmp_path / "out.zip", PackOptions("BAU", title="Alles", dossier_depth=depth))
    result = validate(tmp_path / "out.zip", CheckOptions(formats=False), jobs=1)
    assert outlines(result) == [{"P Alles": [{"D Alles": [BUDGET]}]}]
    assert "content/Budget.pages/Metadata/Properties.plist" in result.layout.files


def overwrite(path):
    status = path.stat()
    with path.open("r+b") as stream:
        stream.write(b"n" * status.st_size)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def assert_refused(folder, change):
    """Packs the folder, and makes the change when the first part of its file has been read."""
    waiting = [change]

    def progress(step, done, total):
        if step == "writing" and done and waiting:
            waiting.pop()()

    with pytest.raises(InputError, match=r"a\.bin was changed while it was being packed"):
        pack(folder, folder.parent / "out.zip", PackOptions("BAU"), progress)
    assert list(folder.parent.iterdir()) == [folder]


@pytest.fixture
def large_file(tmp_path):
    (tmp_path / "in").mkdir()
    (path := tmp_path / "in/a.bin").write_bytes(b"o" * 2**23)
    return path


@pytest.mark.parametrize("change", [overwrite, os.remove, lambda path: os.truncate(path, 10)])
def test_a_file_that_changes_while_it_is_packed_is_refused(large_file, monkeypatch, change):
    monkeypatch.setattr(survey, "_RECENT_NANOSECONDS", 0)
    assert_refused(large_file.parent, lambda: change(large_file))


def test_a_change_that_leaves_the_files_times_alone_is_refused_too(large_file):
    with large_file.open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as memory:
        memory[0] = memory[-1] = ord("a")
        assert_refused(large_file.parent, lambda: memory.write(b"n"))


def names_with_copies(*names):
    originals, copies = [NameNode(name) for name in names], [NameNode(f"{name}.pdf") for name in names]
    for original, copy in zip(originals, copies, strict=True):
        copy.name_after(original, original.name)
    assign_names(NameNode("", dict(enumerate([*copies, *originals]))), 40)
    return [(original.new_name, copy.new_name) for original, copy in zip(originals, copies, strict=True)]


def test_a_copy_is_named_after_its_originals_new_name():
    pairs = names_with_copies(
        "Brief Müller.docx", "Brief Mueller.docx", "a" * 200 + ".doc", "a" * 201 + ".doc"
    )
    assert pairs[0] == ("Brief Mueller_1.docx", "Brief Mueller_1.docx.pdf")
    assert [copy for _, copy in pairs] == [f"{original}.pdf" for original, _ in pairs]
    assert {len(copy) for _, copy in pairs[2:]} == {179 - 41}
