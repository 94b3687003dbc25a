import os
import subprocess
import sys
from unicodedata import normalize

import pytest
from click.testing import CliRunner

from ingest.description import FORMATS
from portal.cli import main
from tests.support.outside import PROJECT
from tests.support.sip_builder import TEXT, TYPES, VERSIONS, Sip


def describe(*arguments):
    return CliRunner().invoke(main, ["describe", *map(str, arguments)])


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("version", VERSIONS)
def test_a_zip_and_its_folder_give_the_same_description(version, kind, tmp_path):
    sip = Sip(version, kind)
    paths = (sip.write_zip(tmp_path), sip.write_folder(tmp_path))
    zipped, unpacked = (describe(path, "--format", "xisadg-3.0") for path in paths)
    assert (zipped.exit_code, zipped.stdout) == (0, unpacked.stdout)
    assert zipped.stdout.count(f">{len(TEXT)} bytes<") == 4


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
def test_bare_metadata_has_no_sizes(encoding, tmp_path):
    sip = Sip()
    sip.encoding = encoding
    (tmp_path / "anything").write_bytes(sip.metadata())
    result = describe(tmp_path / "anything", "--format", "csv")
    assert (result.exit_code, result.stdout.count(",1 file,")) == (0, 4)


def test_a_size_is_found_whichever_way_the_zip_spells_an_accent(tmp_path):
    sip = Sip()
    sip.add_document("content/ä.txt", b"12345")
    sip.files[normalize("NFD", "content/ä.txt")] = sip.files.pop("content/ä.txt")
    assert "1 file, 5 bytes" in describe(sip.write_zip(tmp_path), "--format", "csv").stdout


def test_options_reach_the_output(tmp_path):
    sip = Sip("4.1", "FILES")
    sip.dossier.refer(sip.add_file("content/loose.txt"))
    sip.dossier.fields["klassifizierungskategorie"] = "Stufe 3"
    (tmp_path / "own.toml").write_text('[vocabulary.klassifizierungskategorie]\n"Stufe 3" = "secret"\n')
    result = describe(
        *(sip.write_zip(tmp_path), "--format", "csv", "-o", tmp_path / "out.csv", "--reference-code", "7/A"),
        *("--title", "Bau", "--numbering", "hierarchical", "--inherit", "--file-items", "--lang", "de"),
        *("--profile", tmp_path / "own.toml"),
    )
    assert (result.exit_code, result.output) == (0, "")
    before, _, item = (tmp_path / "out.csv").read_text(encoding="utf-8").partition(",loose.txt,Objekt,")
    assert "7/A.1,Bau,Fonds" in before
    assert before.endswith("7/A.1.1.1_2")
    assert "Klassifizierung (abgeleitet): geheim" in item


def test_the_bytes_do_not_depend_on_the_process(tmp_path):
    sip = Sip()
    for name in "ABCDEFGH":
        sip.add_document(f"content/{name}.txt", dokumenttyp=name, klassifizierungskategorie=name)
    script = (
        "import pathlib, sys; from ingest.description import *\n"
        "for name in FORMATS:\n"
        "    describe(pathlib.Path(sys.argv[1]), name, sys.stdout.buffer, DescriptionOptions())"
    )
    command = [sys.executable, "-c", script, sip.write_zip(tmp_path)]
    first, second = (
        subprocess.check_output(command, cwd=PROJECT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert first.count(b"<?xml") == len(FORMATS) - 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"<paket", "metadata.xml"), (b"<html/>", "HTML"), (b"%PDF-1.7", "ZIP"), (b"", "empty")],
)
def test_unreadable_input_leaves_the_old_output(content, cause, tmp_path):
    (tmp_path / "input").write_bytes(content)
    (tmp_path / "out").write_text("old")
    result = describe(tmp_path / "input", "--format", "ead3", "-o", tmp_path / "out")
    assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["input", "out"]
    assert (tmp_path / "out").read_text() == "old"


def test_wrong_calls_are_refused_before_any_work(tmp_path):
    folder = Sip().write_folder(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    for arguments, cause in [
        (["-o", tmp_path / "pipe"], "not a regular file"),
        (["--reference-code", ""], "reference code is empty"),
        (["-o", folder / "header/metadata.xml"], "would change the input"),
        (["-o", tmp_path / "absent/out.xml"], "There is no folder"),
    ]:
        result = describe(folder, "--format", "csv", *arguments)
        assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        (None, "cannot be used"),
        ('<element name="ead"><complexType/></element>', "does not conform to ead3.xsd"),
    ],
)
def test_official_schemas_are_never_skipped(schema, cause, tmp_path, monkeypatch):
    (tmp_path / "ead3").mkdir()
    if schema:
        namespaces = (
            'xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://ead3.archivists.org/schema/"'
        )
        (tmp_path / "ead3/ead3.xsd").write_text(f"<schema {namespaces}>{schema}</schema>")
    path = Sip().write_zip(tmp_path)
    monkeypatch.setenv("ACCESSIO_OFFICIAL_SCHEMAS", str(tmp_path))
    result = describe(path, "--format", "ead3", "-o", tmp_path / "out.xml")
    assert (result.exit_code, cause in result.stderr, (tmp_path / "out.xml").exists()) == (3, True, False)
