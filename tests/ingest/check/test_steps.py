import json
import multiprocessing
import tracemalloc

import psutil
import pytest

from ingest.check import CheckOptions, conclude, plan, validate
from ingest.container import open_source
from ingest.errors import SystemFault
from ingest.findings import finding
from ingest.limits import Limits
from ingest.rules.report import Tally
from ingest.rules.texts import NOT_CHECKED
from ingest.scan import ScanOptions, ShardResult, scan_shard
from tests.support.reports import check, counts, message, only
from tests.support.sip_builder import TEXT, Sip
from tests.support.zips import Entry, write_zip

QUICK = CheckOptions(formats=False)


@pytest.fixture
def like_a_large_package(monkeypatch):
    monkeypatch.setattr("ingest.scan.shards.SHARD_FILES", 3)
    monkeypatch.setattr("ingest.check.package.OWN_PROCESS_FROM_BYTES", 0)


def faulty():
    sip = Sip(type="FILES")
    sip.add_document("content/d0001/Zürich.txt", b"")
    sip.files[Sip.FIRST] = b"changed"
    sip.files["content/d0001/unlisted.txt"] = b"more"
    sip.files["content/Thumbs.db"] = b"litter"
    sip.document.fields["erscheinungsform"] = "Papier"
    return sip


def in_steps(path, options=QUICK):
    shards, scan_options = plan(path, options)
    stored = [scan_shard(path, shard, scan_options).to_bytes() for shard in reversed(shards)]
    return conclude(path, options, map(ShardResult.from_bytes, stored)).report


def test_one_run_finds_everything_errors_first():
    assert list(counts(faulty())) == [
        *("name-characters", "schema-violation", "file-unlisted", "checksum-mismatch"),
        *("system-file", "file-empty"),
    ]


def test_every_way_to_check_gives_the_same_report(tmp_path, request):
    path = faulty().write_zip(tmp_path)
    expected = validate(path, QUICK).report
    request.getfixturevalue("like_a_large_package")
    before = psutil.Process().children()
    assert validate(path, QUICK, jobs=2).report == expected
    assert psutil.Process().children() == before
    assert validate(faulty().write_folder(tmp_path), QUICK).report == expected
    assert in_steps(path) == expected


def test_the_steps_run_in_a_process_that_may_start_no_pool(tmp_path, like_a_large_package):
    path = faulty().write_zip(tmp_path)
    with multiprocessing.get_context("fork").Pool(1) as daemons:
        assert daemons.apply(in_steps, [path]) == validate(path, QUICK).report


def test_results_that_miss_a_shard_are_a_fault_of_the_system(tmp_path, like_a_large_package):
    path = Sip().write_zip(tmp_path)
    shards, options = plan(path, QUICK)
    with pytest.raises(SystemFault, match="covers 3 of 4 files"):
        conclude(path, QUICK, [scan_shard(path, shard, options) for shard in shards[:-1]])


def test_a_tool_that_is_down_is_a_fault_of_the_system(tmp_path):
    with pytest.raises(SystemFault, match="clamd"):
        check(Sip(), tools=ScanOptions(clamd=str(tmp_path / "no socket")))


def test_what_is_no_zip_has_no_shards_and_a_report_under_its_own_name(tmp_path):
    path = tmp_path / "stored"
    path.write_bytes(b"%PDF-1.4\n")
    assert plan(path, QUICK).shards == []
    result = conclude(path, QUICK, [], name="Brief.pdf")
    assert (result.report.package.name, result.report.verdict) == ("Brief.pdf", "invalid")
    assert message(*result.report.findings) == "The file is not a ZIP file, but in the format PDF."
    assert result.report.not_checked == list(NOT_CHECKED)
    assert (result.metadata, list(result.files())) == (None, [])


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "metadata-unreadable"),
        (b"%PDF-1.4", "metadata-unreadable"),
        (Sip().metadata()[:-30], "metadata-unreadable"),
        (Sip().metadata().replace(b"Bauamt", b"Z\xfcrich"), "metadata-unreadable"),
        (Sip().metadata().replace(b"UTF-8", b"Klingon"), "metadata-unreadable"),
        (
            Sip().metadata().replace(b"<paket ", b'<!DOCTYPE paket [<!ENTITY a "b">]><paket '),
            "metadata-unreadable",
        ),
    ],
    ids=range(6),
)
def test_without_readable_metadata_the_rest_is_still_checked(data, code):
    sip = faulty()
    sip.files |= {"header/metadata.xml": data, "readme.txt": b"stray"}
    report = check(sip)
    assert set(report.counts) == {code, "top-folder-content", "name-characters", "system-file", "file-empty"}
    assert report.not_checked[:4] == ["schema", "metadata", "listing", "checksums"]
    assert report.package.schema_version is None


@pytest.mark.parametrize("data", [b'<mets xmlns="http://www.loc.gov/METS/"/>', b"<paket/>"])
def test_what_is_no_sip_gets_no_advice_meant_for_one(data):
    sip = faulty()
    sip.files |= {"header/metadata.xml": data, "readme.txt": b"stray"}
    report = check(sip)
    assert (report.counts, report.not_checked) == ({"not-a-sip": 1}, list(NOT_CHECKED))


@pytest.mark.parametrize(
    ("path", "said"),
    [("SIP/Header/Metadata.xml", "but there is"), ("SIP.zip", "another ZIP"), ("a.txt", "so this")],
)
def test_what_is_there_in_place_of_metadata(path, said, tmp_path):
    assert said in message(only("metadata-missing", write_zip(tmp_path, path)))


@pytest.mark.parametrize("damaged", ["header/metadata.xml", "header/xsd/base.xsd", Sip.FIRST])
def test_a_damaged_file_is_one_finding_and_stops_no_other_check(damaged, tmp_path):
    sip = Sip()
    sip.add_document("content/d0001/p0002.txt", b"")
    entries = [
        Entry(f"{sip.name}/{path}", data, packed=data[::-1] if path == damaged else None)
        for path, data in sip.entries().items()
    ]
    findings = check(write_zip(tmp_path, *entries)).findings
    assert [(found.code, found.path) for found in findings] == [
        ("file-unreadable", damaged),
        ("file-empty", "content/d0001/p0002.txt"),
    ]


@pytest.mark.parametrize(
    ("limit", "value", "said"),
    [
        ("upload_bytes", 100, "The ZIP file is larger than the limit of 100 B."),
        ("unpacked_bytes", 1000, "Unpacked, the package is larger than the limit of 1 kB."),
        ("entries", 3, "more entries than the limit of 3."),
        ("metadata_bytes", 1000, "metadata.xml is larger than the limit of 1 kB."),
        ("units", 3, "than the limit of 3 units allows."),
        ("text_bytes", 500, "is longer than the limit of 500 B."),
        ("nesting", 2, "more than 2 levels deep."),
        ("nesting", 5, "more than 5 levels deep."),
    ],
)
def test_past_a_limit_nothing_else_is_said(limit, value, said, tmp_path, like_a_large_package):
    sip = faulty()
    sip.dossier.fields["inhalt"] = "x" * 600
    path, limits = sip.write_zip(tmp_path), Limits(**{limit: value})
    report = check(path, limits=limits)
    assert (report.counts, report.not_checked) == ({"limit-exceeded": 1}, list(NOT_CHECKED))
    assert message(*report.findings).endswith(said)
    assert in_steps(path, CheckOptions(limits=limits, formats=False)) == report


def test_counts_stay_exact_where_findings_are_capped():
    sip = Sip(type="FILES")
    for number in range(5):
        sip.add_document(f"content/d0001/{number}.txt", b"", erscheinungsform="Papier")
    report = check(sip, limits=Limits(findings_per_code=2))
    assert report.counts == {"schema-violation": 5, "file-empty": 5}
    assert [(group.total, len(group.findings)) for group in report.groups()] == [(5, 2), (5, 2)]


def test_findings_past_the_cap_take_no_memory():
    tally = Tally(kept_per_code=10)
    tracemalloc.start()
    tally.add(finding("file-empty", f"content/{number}") for number in range(20_000))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert tally.counts == {"file-empty": 20_000}
    assert peak < 200_000


def test_the_result_knows_every_file(tmp_path):
    sip = faulty()
    path = sip.write_zip(tmp_path)
    files = {file.path: file for file in validate(path, CheckOptions(formats=False, fixity=True)).files()}
    assert set(files) == set(sip.entries())
    assert {path for path, file in files.items() if file.listed} == set(sip.listed)
    with open_source(path) as source:
        for file in files.values():
            assert b"".join(source.member(file.locator).chunks) == sip.entries()[file.path]
            assert (file.size, set(file.scan.digests)) == (len(sip.entries()[file.path]), {"MD5", "SHA-512"})


def test_progress_is_told_step_by_step(tmp_path, like_a_large_package):
    steps = {}
    validate(Sip().write_zip(tmp_path), QUICK, progress=lambda step, *amounts: steps.update({step: amounts}))
    assert steps == {"metadata": (len(Sip().metadata()),) * 2, "scan": (4, 4), "rules": (1, 1)}


def test_the_report_is_plain_json():
    report = check(Sip(), formats=True)
    assert json.loads(json.dumps(report.as_json("de")))["formats"] == [
        {"puid": "x-fmt/111", "name": "Plain Text File", "files": 1, "bytes": len(TEXT), "accepted": True}
        | {"validated": 1, "validator": f"Accessio {report.product_version}"}
    ]
