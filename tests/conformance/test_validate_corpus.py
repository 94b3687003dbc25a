"""The twelve public sample packages and a generated one, from the command line."""

import json
import re
import subprocess
import sys
import zipfile

import pytest

from ingest.rules.requirements import REQUIREMENTS
from tests.support.outside import expected_of, shared, shared_names
from tests.support.reports import check, run_validate


def unpacked(path, folder):
    """As a desktop does it: into a folder of the ZIP's name where there is no top folder."""
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder / path.stem if "header/metadata.xml" in archive.namelist() else folder)
    (top,) = folder.iterdir()
    return top


@pytest.mark.parametrize("form", ["zipped", "unpacked"])
@pytest.mark.parametrize("package", shared_names("corpus/sips/*.zip"))
def test_the_command_finds_exactly_what_is_expected(package, form, tmp_path):
    expected = expected_of(package)
    result = run_validate(
        shared(package) if form == "zipped" else unpacked(shared(package), tmp_path), "--json"
    )
    report = json.loads(result.stdout)
    codes = {found["code"] for found in report["findings"] if found["severity"] == "error"}
    # For schema violations, expected.json means "at least one".
    errors = {code: 1 if code == "schema-violation" else report["counts"][code] for code in codes}
    found = {"verdict": report["verdict"], "schema_version": report["package"]["schema_version"]}
    assert found | {"errors": errors} == expected
    assert result.exit_code == {"valid": 0, "invalid": 1}[expected["verdict"]]


@pytest.mark.parametrize("algorithm", ["MD5", "SHA-512"])
def test_a_generated_package_has_no_finding(algorithm, tmp_path):
    call = [shared("tools/make_sip.py"), tmp_path / "sip.zip", "--files", "1100", "--algorithm", algorithm]
    subprocess.run([sys.executable, *call], check=True)
    report = check(tmp_path / "sip.zip", formats=algorithm == "MD5")
    assert (report.verdict, report.counts, report.package.files) == ("valid", {}, 1115)


def test_the_manual_lists_the_requirement_ids_of_the_two_texts():
    texts = (shared(f"spec/{name}").read_text() for name in ("ech-0160-v1.0.fr.txt", "bar-sip-v1.0.de.txt"))
    pattern = r"([AGPMST])[_ ](\d\.\d+-\d)"
    found = {
        f"{letter.replace('G', 'A')}_{number}"
        for text in texts
        for letter, number in re.findall(pattern, text)
    }
    found.remove("A_4.1-1")  # The texts' example of what an id looks like.
    assert found == {entry.id for entry in REQUIREMENTS if not entry.editions.startswith("from")}
