import csv
import io
import json

import pytest

from ingest.check import CheckOptions, validate
from portal.core.errors import Refused
from portal.submissions.queries import reports
from portal.submissions.queries.findings import compare, findings, findings_of_group
from portal.submissions.services import downloads
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, content_of, damaged_sip, send


def with_strays(*names, sip=None):
    sip = sip or Sip()
    sip.files |= {f"content/d0001/{name}.txt": b"Stray.\n" for name in names}
    return sip


def changes(submission):
    return {c.code: (c.fixed, c.remaining, c.new, c.unknown) for c in compare(submission).changes}


@pytest.mark.parametrize("sip", [Sip(), with_strays("a", "b", "ü", sip=damaged_sip())])
def test_the_json_is_that_of_the_command_line(owner, monkeypatch, sip):
    monkeypatch.setattr(reports, "BATCH", 2)
    submission = checked(owner, sip)
    expected = validate(submission.path, CheckOptions(owner.organisation.profile()), 1).report.as_json("fr")
    stored = json.loads(content_of(downloads.report_json(submission, owner, "fr")))
    assert stored == expected | {"agreement_version": 1}


def test_no_csv_cell_acts_as_a_formula(owner):
    sip = Sip()
    sip.files["=SUM(A1)"] = b"Stray.\n"
    text = content_of(downloads.report_csv(checked(owner, sip), owner, "en")).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {row["path"] for row in rows} == {"'=SUM(A1)"}
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_there_is_no_report_before_the_check_has_finished(owner):
    with pytest.raises(Refused, match="has not finished"):
        downloads.report_json(send(owner), owner, "en")


def test_findings_are_filtered(owner):
    report = checked(owner, with_strays("a", "b", sip=damaged_sip())).report
    for group in report.groups:
        assert list(findings_of_group(report, group.code)) == list(findings(report, group.code))
    assert [finding.path for finding in findings(report, text="B.TXT")] == ["content/d0001/b.txt"]
    assert (findings(report, severity="error").count(), findings(report, severity="warning").count()) == (
        3,
        0,
    )


def test_a_finding_has_the_lines_around_it(owner):
    finding = findings(checked(owner, damaged_sip()).report).get()
    lines = damaged_sip().metadata().decode().split("\n")
    assert finding.excerpt == [[n, lines[n - 1]] for n in range(finding.line - 3, finding.line + 4)]


def test_a_corrected_version_shows_what_is_fixed_remains_and_is_new(owner):
    old = checked(owner, with_strays("fixed", "remains", sip=damaged_sip()))
    new = checked(owner, with_strays("new", "remains"), previous=old)
    assert changes(new)["file-unlisted"] == (1, 1, 1, 0)
    assert changes(new)["checksum-mismatch"] == (1, 0, 0, 0)
    assert compare(new).fixed_findings("file-unlisted").get().path == "content/d0001/fixed.txt"
    assert compare(new).new_findings("file-unlisted").get().path == "content/d0001/new.txt"
    assert compare(old) is None


def test_a_fault_that_only_moved_to_another_line_remains(owner):
    sip = Sip()
    sip.dossier.fields["datenschutz"] = "perhaps"
    old = checked(owner, sip)
    sip.add_document("content/d0001/p0002.txt", b"More text.")
    assert changes(checked(owner, sip, previous=old)) == {"schema-violation": (0, 1, 0, 0)}


def test_an_unreadable_correction_has_fixed_nothing(owner):
    new = checked(owner, b"no ZIP", previous=checked(owner, damaged_sip()))
    assert changes(new) == {"checksum-mismatch": (0, 0, 0, 1), "container-unreadable": (0, 0, 1, 0)}
