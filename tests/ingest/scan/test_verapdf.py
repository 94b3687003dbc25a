"""An outside veraPDF: against a stand-in that follows the documented command line and report."""

import pikepdf
import pytest

from ingest.errors import SystemFault
from tests.support.documents import pdf, scan_files
from tests.support.tools import STAND_IN, command


def test_each_claim_is_validated_against_its_own_flavour(tmp_path):
    files = {
        "a.pdf": pdf("1b", "valid"),
        "b.pdf": pdf("1b", "invalid"),
        "c.pdf": pdf("2u", "unparsable"),
        "no claim.pdf": pdf(),
        "locked.pdf": pdf("1b", encryption=pikepdf.Encryption(owner="a", metadata=False)),
        "d.txt": b"text",
    }
    # It gives its flavour and its number of files as its version.
    telling = STAND_IN.replace(
        "status, jobs =",
        'RELEASE = RELEASE.replace("1.24.1", f"{call.flavour} {len(call.files)}")\nstatus, jobs =',
    )
    scan = scan_files(tmp_path, files, verapdf=command(tmp_path, telling))
    assert [file.violations for file in scan] == [(), ("ISO 19005-1:2005 6.3.4-1",), ("No xref",), (), (), ()]
    assert [file.validator for file in scan][:3] == ["veraPDF 1b 2", "veraPDF 1b 2", "veraPDF 2u 1"]
    assert scan.not_checked == ["virus", "text"]


@pytest.mark.parametrize("name", ["Brief", "Brief.PDF", "Brief.txt"])
def test_a_pdfa_is_validated_whatever_its_name(tmp_path, name):
    (file,) = scan_files(tmp_path, {name: pdf("1b", "invalid")}, verapdf=command(tmp_path, STAND_IN))
    assert (file.violations, file.validator) == (("ISO 19005-1:2005 6.3.4-1",), "veraPDF 1.24.1")


def test_a_failure_as_versions_up_to_1_24_report_it_is_not_valid(tmp_path):
    (file,) = scan_files(tmp_path, {"a.pdf": pdf("1b", "old failure")}, verapdf=command(tmp_path, STAND_IN))
    assert file.violations == ("No xref",)


@pytest.mark.parametrize("outcome", ["exception", "crash"])
def test_a_file_on_which_verapdf_fails_is_neither_valid_nor_invalid(tmp_path, outcome):
    scan = scan_files(tmp_path, {"a.pdf": pdf("1b", outcome)}, verapdf=command(tmp_path, STAND_IN))
    assert (scan[0].violations, scan[0].unchecked) == ((), ("format-validity",))
    assert scan.not_checked == ["virus", "format-validity", "text"]


@pytest.mark.parametrize("outcome", ["no memory", "no memory to parse", "no memory at all", "no stack"])
def test_a_file_that_exhausts_verapdf_costs_the_others_nothing(tmp_path, outcome):
    files = {"a.pdf": pdf("1b", "valid"), "b.pdf": pdf("1b", outcome), "c.pdf": pdf("1b", "invalid")}
    scan = scan_files(tmp_path, files, verapdf=command(tmp_path, STAND_IN))
    assert [(file.violations, file.unchecked) for file in scan] == [
        ((), ()),
        ((), ("format-validity",)),
        (("ISO 19005-1:2005 6.3.4-1",), ()),
    ]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import sys; sys.exit('JAVA_HOME is not set')", "no report .status 1.*JAVA_HOME"),
        ("print('<report/>'); raise SystemExit(2)", "no report .status 2"),
        ("print('<report><jobs/></report>')", "leaves out files"),
    ],
)
def test_a_broken_verapdf_is_the_fault_of_the_system(tmp_path, source, message):
    with pytest.raises(SystemFault, match=message):
        scan_files(tmp_path, {"a.pdf": pdf("1b")}, verapdf=command(tmp_path, source))


@pytest.mark.parametrize("files", [{"a.pdf": pdf("1b")}, {"a.txt": b"text"}])
def test_a_missing_verapdf_is_the_fault_of_the_system(tmp_path, files):
    with pytest.raises(SystemFault, match="cannot be started"):
        scan_files(tmp_path, files, verapdf=str(tmp_path / "verapdf"))
