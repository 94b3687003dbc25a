"""A worker finds the closed units of a delivery that is too large for a request."""

from django.utils import timezone

from portal.holdings.services import changes
from portal.jobs.running import run_due_jobs
from tests.support.desk import Desk


def test_they_are_unknown_until_the_worker_is_done(held, archivist, monkeypatch):
    desk, address = Desk(archivist), f"holdings?changed_since={timezone.now():%Y-%m-%dT%H:%M:%S.%fZ}"
    monkeypatch.setattr(changes, "FEW_UNITS", 1)
    desk.amend_held("A.4", personal_data=True)
    assert desk.get(address).json()["withdrawn"] == [
        {"fonds": "A.1", "reference_code": "A", "change": "unknown"}
    ]
    run_due_jobs()
    assert [each["reference_code"] for each in desk.get(address).json()["withdrawn"]] == ["A.2", "A.3", "A.4"]
