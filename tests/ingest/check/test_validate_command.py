import json
import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.support.reports import line_of, run_validate
from tests.support.sip_builder import Sip


def test_a_valid_package(tmp_path):
    result = run_validate(Sip().write_zip(tmp_path))
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Plain Text File (x-fmt/111)" in result.stdout
    assert result.stdout.splitlines()[-2:] == [
        "Not checked: Viruses",
        "The package is valid. Errors: 0, warnings: 0, notes: 0.",
    ]


def test_what_a_repair_can_mend_is_named(tmp_path):
    sip = Sip()
    sip.add_document("content/d0001/Prüfung.txt")
    assert "on these: Names with" in run_validate(sip.write_zip(tmp_path), "--no-formats").stdout


def test_the_json_report(tmp_path):
    sip = Sip()
    del sip.files[Sip.FIRST]
    result = run_validate(
        sip.write_zip(tmp_path), "--json", "--no-formats", "--lang", "it", "--profile", "strict"
    )
    report = json.loads(result.stdout)
    assert result.exit_code == 1
    assert report["findings"][0].pop("hint").startswith("Rimetta il file")
    assert report == {
        "verdict": "invalid",
        "package": {
            "name": sip.name,
            "schema_version": "4.1",
            "type": "GEVER",
            "files": 3,
            "bytes": sum(map(len, sip.entries().values())),
        },
        "counts": {"file-missing": 1},
        "causes": {},
        "not_checked": ["formats", "format-validity", "virus", "text"],
        "formats": [],
        "profile": "strict",
        "product_version": version("accessio"),
        "pronom_version": None,
        "findings": [
            {
                "code": "file-missing",
                "requirement": "M_4.7-1",
                "severity": "error",
                "path": Sip.FIRST,
                "line": line_of(sip, f'<datei id="{sip.id_of(Sip.FIRST)}"'),
                "message": f"«{Sip.FIRST}» è elencato in metadata.xml, ma non si trova nel pacchetto.",
            }
        ],
    }


def test_findings_are_grouped_with_count_first_places_and_hint(tmp_path):
    sip = Sip(type="FILES")
    for number in range(7):
        sip.add_document(f"content/d0001/{number}.txt", b"")
    for name in "äö":
        sip.add_document(f"content/d0001/{name}")
    lines = run_validate(sip.write_folder(tmp_path), "--no-formats").stdout.splitlines()
    assert [line.partition(", in metadata.xml")[0] for line in lines[3:16]] == [
        "ERROR  Names with characters that are not allowed (2)  name-characters S_5.3-2",
        '  - The name "ä" has characters that are not allowed: ä [content/d0001/ä]',
        '    What to do: Rename it to "ae"',
        '  - The name "ö" has characters that are not allowed: ö [content/d0001/ö]',
        '    What to do: Rename it to "oe"',
        "",
        "WARNING  Empty files (7)  file-empty",
        *(f'  - "content/d0001/{number}.txt" is empty (0 bytes).' for number in range(5)),
        "  … and 2 more",
    ]
    assert lines[16].startswith("  What to do: Check whether the original")
    assert lines[-1] == "The package is not valid. Errors: 2, warnings: 7, notes: 1."


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_control_characters_never_reach_the_terminal(form, tmp_path):
    sip = Sip(name="SIP_\x1b[2J")
    sip.files["content/d0001/a\x1b]0;title\x07\x9b\u202e\n.txt"] = b"x"
    output = run_validate(sip.write_zip(tmp_path), "--no-formats", *form).stdout
    assert output.replace("\n", "").isprintable()
    if form:
        assert json.loads(output)["package"]["name"] == sip.name
    else:
        assert r"a\x1b]0;title\x07\x9b\u202e\n.txt" in output


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_name_in_no_known_encoding_and_a_terminal_that_knows_only_latin_1(form, tmp_path):
    top = Sip().write_folder(tmp_path)
    (top / "content" / "d0001" / "\udcff€.txt").write_bytes(b"x")
    result = subprocess.run(
        [sys.executable, "-c", "from portal.cli import main; main()", "validate", top, "--no-formats", *form],
        env={"PYTHONIOENCODING": "latin-1"},
        capture_output=True,
    )
    assert (result.returncode, result.stderr) == (1, b"")
    assert b"file-unlisted" in result.stdout


def test_what_is_no_zip_gets_a_report(tmp_path):
    (tmp_path / "metadata.xml").write_bytes(Sip().metadata())
    result = run_validate(tmp_path / "metadata.xml", "--json")
    assert (result.exit_code, json.loads(result.stdout)["counts"]) == (1, {"container-unreadable": 1})


def test_a_profile_from_a_file(tmp_path):
    (tmp_path / "small.toml").write_text('max_size = "1 kB"\nseverities.package-too-large = "error"')
    result = run_validate(Sip().write_zip(tmp_path), "--no-formats", "--profile", tmp_path / "small.toml")
    assert result.exit_code == 1
    assert "profile small" in result.stdout
    assert "which is more than 1 kB" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["absent.zip"], "does not exist"),
        ([".", "--jobs", "0"], "--jobs"),
        ([".", "--lang", "rm"], "--lang"),
        ([".", "--profile", "wrong.toml"], "max_size: expected a number"),
    ],
)
def test_a_wrong_call(arguments, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wrong.toml").write_text('max_size = "large"')
    result = run_validate(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


@pytest.mark.parametrize("setting", ["ACCESSIO_CLAMD", "ACCESSIO_VERAPDF", "ACCESSIO_LIMIT_ENTRIES"])
def test_a_fault_of_the_system_gives_no_verdict(setting, tmp_path):
    result = run_validate(Sip().write_zip(tmp_path), "--json", env={setting: str(tmp_path / "absent")})
    assert (result.exit_code, result.stdout) == (3, "")
    assert "absent" in result.stderr


def test_a_small_package_loads_nothing_heavy(tmp_path):
    script = "from portal.cli import main; main()"
    call = [
        sys.executable,
        "-X",
        "importtime",
        "-c",
        script,
        "validate",
        "--no-formats",
        Sip().write_zip(tmp_path),
    ]
    imports = subprocess.run(call, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "ingest.rules.judge" in loaded
    assert loaded.isdisjoint({"django", "celery", "babel", "xmlschema", "pikepdf", "pygfried"})
