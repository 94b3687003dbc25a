"""Format validity in the portal: results are reused, and the report is grouped by cause."""

import json

import pytest
from django.urls import reverse
from lxml import html

from ingest.scan import scanner
from tests.support.accounts import client_of
from tests.support.documents import pdf
from tests.support.sip_builder import Sip
from tests.support.submissions import api_client, checked, content_of
from tests.support.tools import MARK, running_clamd

FILES = {"valid.pdf": pdf("1b"), "invalid.pdf": pdf("1a"), "cut.pdf": pdf("2b")[:400]}


def package(files):
    sip = Sip(type="FILES")
    for name, data in files.items():
        sip.add_document(f"content/d0001/{name}", data)
    return sip


@pytest.fixture
def examined(monkeypatch):
    """The sizes of the PDFs that have been looked into."""
    sizes, real = [], scanner._identified

    def identified(samples, folder):
        sizes.extend(sample.size for sample in samples.values() if sample.family)
        return real(samples, folder)

    monkeypatch.setattr(scanner, "_identified", identified)
    return sizes


def test_a_correction_is_spared_the_files_that_have_not_changed(owner, examined):
    first = checked(owner, package(FILES))
    examined.clear()
    changed = pdf("2b", "another")
    second = checked(owner, package(FILES | {"valid.pdf": changed}))
    assert examined == [len(changed)]
    assert (
        second.report.counts
        == first.report.counts
        == {"file-damaged": 1, "format-invalid": 1, "text-unread": 1}
    )


def test_nothing_is_reused_across_organisations_names_or_versions(owner, outsider, examined, monkeypatch):
    checked(owner, package(FILES))
    checked(outsider, package(FILES))
    checked(owner, package({f"{name}.txt": data for name, data in FILES.items()}))
    monkeypatch.setattr("ingest.scan.reuse._tools", lambda: "newer")
    checked(owner, package(FILES))
    assert len(examined) == 4 * len(FILES)


def test_the_measured_checksum_counts_and_not_the_listed_one(owner):
    checked(owner, package({"a.pdf": FILES["valid.pdf"]}))
    sip = package({"a.pdf": FILES["valid.pdf"]})
    sip.files["content/d0001/a.pdf"] = FILES["cut.pdf"]
    assert "file-damaged" in checked(owner, sip).report.counts


def test_a_file_that_was_not_validated_before_is_validated_now(owner):
    agreement = owner.organisation.agreement
    owner.organisation.agreements.create(version=agreement.version + 1, terms={"validated_percent": 0})
    assert checked(owner, package({"a.pdf": FILES["invalid.pdf"]})).report.counts == {}
    owner.organisation.agreements.create(version=agreement.version + 2, terms={})
    assert checked(owner, package({"a.pdf": FILES["invalid.pdf"]})).report.counts == {"format-invalid": 1}


def test_the_virus_scan_always_runs(owner, monkeypatch, examined):
    sip = package({"a.pdf": pdf("1b", MARK.decode())})
    assert checked(owner, sip).report.counts == {}
    with running_clamd() as clamd:
        monkeypatch.setenv("ACCESSIO_CLAMD", clamd)
        assert checked(owner, sip).report.counts == {"virus-found": 1}
    assert len(examined) == 1


def test_the_report_shows_each_cause_with_its_count_and_a_few_files(owner):
    files = {f"{number}.xml": b"<?xml version='1.0'?><a></b>" for number in range(30)}
    submission = checked(owner, package(files | {"z.pdf": FILES["invalid.pdf"]}))
    page = html.fromstring(
        client_of(owner)
        .get(reverse("submissions:report", args=[submission.pk]), headers={"Accept-Language": "en"})
        .text
    )
    assert [" ".join(each.text_content().split()) for each in page.cssselect(".cause h3")] == [
        "It is not well-formed 30",
        "The tags that describe its structure are missing or faulty 1",
    ]
    assert len(page.cssselect(".finding")) == 7
    assert "veraPDF 1." in page.cssselect("table")[-1].text_content()
    report = json.loads(content_of(api_client(owner).get(f"/api/v1/submissions/{submission.pk}/report")))
    assert report["causes"] == {"format-invalid": {"xml": 30, "tagging": 1}}
