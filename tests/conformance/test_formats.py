"""The public test files of ten formats, each against the verdict that its makers gave it."""

import csv

from tests.support.outside import shared
from tests.support.reports import check
from tests.support.sip_builder import Sip

VERDICTS = {
    "file-damaged": "invalid",
    "format-invalid": "invalid",
    "format-policy": "policy",
    "file-unchecked": "unchecked",
}
WITHOUT_A_CLAIM = (
    "1b/veraPDF_test_suite_6-7-11-t02-fail-a.pdf",
    "2a/veraPDF_test_suite_6-6-4-t01-fail-a.pdf",
    "2b/veraPDF_test_suite_6-6-2-1-t01-fail-a.pdf",
)
"""Their XMP names no flavour that exists, so they are plain PDF, which is not accepted."""


def test_each_file_gets_its_verdict():
    folder, sip = shared("corpus/formats"), Sip(type="FILES")
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    expected = {f"content/{row['file']}": row["verdict"].replace("sample", "valid") for row in rows}
    for path in expected:
        sip.add_document(path, (folder / path.removeprefix("content/")).read_bytes())
    found = dict.fromkeys(expected, "valid")
    for finding in check(sip, formats=True).findings:
        if finding.code in VERDICTS:
            found[finding.path] = VERDICTS[finding.code]
        elif finding.code == "format-not-accepted" and finding.path.endswith(WITHOUT_A_CLAIM):
            found[finding.path] = "invalid"
    assert found == expected
