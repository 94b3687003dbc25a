import pytest
from click.testing import CliRunner

from portal.cli import main
from tests.support.sip_builder import Sip


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--no-formats"], catch_exceptions=False)


@pytest.fixture
def misnamed():
    sip = Sip()
    sip.move(Sip.FIRST, "content/d0001/Bär.txt")
    return sip


def test_repair_lists_its_changes_and_checks_its_result(misnamed, tmp_path):
    result = run("repair", misnamed.write_folder(tmp_path), "-o", tmp_path / "out.zip")
    assert result.exit_code == 0
    assert result.stdout.startswith("Renamed content/d0001/Bär.txt to “Baer.txt”.\nWrote ")
    assert run("validate", tmp_path / "out.zip").exit_code == 0


def test_repair_says_what_is_left(misnamed, tmp_path):
    misnamed.files["content/d0001/Bär.txt"] = b"changed"
    result = run("repair", misnamed.write_zip(tmp_path), "-o", tmp_path / "out.zip")
    assert (result.exit_code, "checksum-mismatch" in result.stdout) == (1, True)


def test_a_dry_run_writes_nothing(misnamed, tmp_path):
    result = run("repair", misnamed.write_zip(tmp_path), "-o", tmp_path / "out.zip", "--dry-run")
    assert (result.exit_code, "Baer.txt" in result.stdout) == (0, True)
    assert not (tmp_path / "out.zip").exists()


def test_repair_names_what_a_file_is_instead_of_a_package(tmp_path):
    (tmp_path / "a.zip").write_bytes(b"%PDF-1.7\n")
    result = run("repair", tmp_path / "a.zip", "-o", tmp_path / "out.zip")
    assert (result.exit_code, "PDF" in result.stderr) == (1, True)


def test_pack_names_what_it_renamed_and_warns_of_the_schema(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a\x1b.txt").write_text("Text")
    result = run("pack", tmp_path / "in", "-o", tmp_path / "out.zip", "--office", "BAU")
    assert result.exit_code == 0
    assert "a\\x1b.txt as “a.txt”" in result.stdout
    assert "other validators expect the official set" in result.stderr


@pytest.mark.parametrize(
    ("output", "office", "message"),
    [("out.zip", " ", "1 to 200"), ("out.zip", "x" * 201, "1 to 200"), ("no/out.zip", "BAU", "no folder")],
)
def test_a_wrong_call_is_refused_before_anything_is_packed(tmp_path, output, office, message):
    result = run("pack", tmp_path, "-o", tmp_path / output, "--office", office)
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize("period", [[], ["--protection-period", "30"]])
def test_pack_names_paths_as_typed_and_the_option_that_is_missing(period, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "Bär.txt").write_text("Text")
    result = run("pack", "in", "-o", "out.zip", "--office", "BAU", *period)
    assert result.stdout.startswith("Packed in/Bär.txt as “Baer.txt”.")
    assert ("--protection-period YEARS" in result.stderr) == (not period)
