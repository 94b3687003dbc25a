"""The JSON that the first version stores. Every later one must read it: add to this, but change nothing."""

import json

from portal.submissions.models import EventKind, Repair, RepairState, ReportFinding
from portal.submissions.services import decisions
from tests.support.pages import Reader, address, text
from tests.support.submissions import api_client, checked, content_of, waivable_sip

TERMS = {"formats": ["fmt/353"], "max_size": 2_000_000_000}
CAUSE = {
    "code": "path-too-long",
    "severity": "warning",
    "requirement": "S_5.5-1",
    "count": 1,
    "kept": 1,
    "waivable": True,
    "mendable": True,
}
PARAMS = {"length": 321, "maximum": 179}
CHANGE = {"kind": "renamed", "path": "content/Zürich.txt", "before": "Zürich.txt", "after": "Zuerich.txt"}


def test_a_stored_report_can_be_read_and_decided_on(owner, archivist):
    submission = checked(owner, waivable_sip())
    report = submission.report
    report.agreement = owner.organisation.agreements.create(version=2, terms=TERMS)
    report.causes = [CAUSE]
    report.save()
    ReportFinding.objects.filter(report=report).update(code=CAUSE["code"], severity="warning", params=PARAMS)

    client, url = api_client(archivist), f"/api/v1/submissions/{submission.pk}"
    shown = json.loads(content_of(client.get(f"{url}/report")))
    assert shown["counts"] == {"path-too-long": 1}
    message = shown["findings"][0]["message"]
    assert ("321" in message, "?" in message) == (True, False)
    assert message in text(Reader(owner).get(address("report", submission)))
    assert client.get(f"{url}/description", {"format": "csv"}).status_code == 200
    decisions.accept(submission, archivist, "A")
    assert submission.state == "archiving"


def test_a_stored_repair_can_be_read(owner):
    original, result, reader = checked(owner), checked(owner), Reader(owner)
    Repair.objects.create(original=original, result=result, state=RepairState.DONE, changes=[CHANGE])
    details = {"original": str(original.pk), "changes": [CHANGE]}
    result.events.create(kind=EventKind.REPAIRED, details=details)
    assert "Zuerich.txt" in text(reader.get(address("repair", original)))
    assert "content/Zürich.txt" in text(reader.get(address("history", result)))
