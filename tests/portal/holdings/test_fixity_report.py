"""The report that auditors take away."""

import csv
from datetime import datetime, timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from portal.holdings.models import Audit
from tests.support.aips import overwrite
from tests.support.desk import Desk
from tests.support.holdings import FIRST, aips_of, folder_of, manage, store_folder

METS = "data/mets.xml"


@pytest.fixture
def aip(replica, held):
    """One AIP of two, with three audits: intact long ago, mended in the replica, damaged in both stores."""
    aip = aips_of(held)[0]
    manage("audit_fixity", str(aip.pk))
    Audit.objects.update(at=datetime.fromisoformat("2020-06-30T23:30:00+02:00"))
    overwrite(replica / str(aip.pk) / FIRST, b"Rotten")
    manage("audit_fixity", str(aip.pk))
    for bag in (folder_of(aip), replica / str(aip.pk)):
        overwrite(bag / METS, b"Rotten")
    with pytest.raises(CommandError):
        manage("audit_fixity", str(aip.pk))
    return aip


def lines(response):
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines()))


def test_the_report_counts_and_lists_each_store(aip, replica, archivist, pages, settings):
    assert Desk(archivist).get("stores/fixity").json()["stores"] == [
        {"store": str(store_folder()), "audits": 2, "intact": 1, "mended": 0, "damaged": 1, "unaudited": 1},
        {"store": str(replica), "audits": 2, "intact": 0, "mended": 1, "damaged": 1, "unaudited": 1},
    ]
    settings.AIP_REPLICAS = []
    found = lines(pages.get("/holdings/stores/fixity/", {"store": str(replica), "csv": "yes"}))
    assert [(each["aip"], each["outcome"], each["first_faults"], each["mended_from"]) for each in found] == [
        (str(aip.pk), "mended", f"changed: {FIRST}", str(store_folder())),
        (str(aip.pk), "damaged", f"changed: {METS}", ""),
    ]
    page = pages.get("/holdings/stores/fixity/", {"store": str(store_folder())}).text
    assert (METS in page, FIRST in page) == (True, False)


def test_a_period_includes_its_last_day_in_the_archives_time(aip, archivist):
    def count(since, until):
        return len(lines(Desk(archivist).get(f"stores/fixity?format=csv&since={since}&until={until}")))

    tomorrow = timezone.localdate() + timedelta(days=1)
    assert [count("2020-06-30", "2020-06-30"), count("2020-07-01", "2020-12-31")] == [2, 0]
    assert count("2020-01-01", tomorrow) == 6


@pytest.mark.parametrize(
    ("query", "cause"),
    [("since=2021-01-02&until=2021-01-01", "ends before it begins"), ("store=/nowhere", "no such store")],
)
def test_a_wrong_choice_is_named(archivist, pages, query, cause):
    refusal = Desk(archivist).get(f"stores/fixity?{query}")
    assert (refusal.status_code, cause in refusal.text) == (422, True)
    assert cause in pages.get(f"/holdings/stores/fixity/?{query}&csv=yes").text
