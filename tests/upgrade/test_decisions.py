"""Release 0.2 makes every kind of decision about its holdings, and this version goes on with all of them."""

import shutil
from typing import NamedTuple

import psycopg
import pytest

from portal.local.sockets import Sockets
from tests.support.aips import SECRET_FILE, files_in, mixed_sip, office_sip, run
from tests.support.portal_api import wait_for
from tests.support.portal_process import Portal
from tests.support.quick_start import QUICK_ACCESSIO

REASON = {"reason": "Agreed"}
FACTS = ("title", "restrictions", "file_count", "aip")
NO_GRACE = """
from django.utils import timezone
from portal.holdings.models import Removal
from portal.holdings.services.removals import delete_for_good
Removal.objects.filter(pk="%s").update(due_at=timezone.now())
delete_for_good(Removal.objects.get(pk="%s"))
"""
# Release 0.2 can deadlock when a worker loads a supplement while a request decides about the same fonds.
HOLD_SUPPLEMENTS = """
CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql
AS 'BEGIN NEW.due_at = ''infinity''; RETURN NEW; END';
CREATE TRIGGER later BEFORE INSERT ON submissions_job FOR EACH ROW WHEN (NEW.kind = 'supplement')
EXECUTE FUNCTION later();
"""
RELEASE_SUPPLEMENTS = """
DROP FUNCTION later CASCADE;
UPDATE submissions_job SET due_at = now() WHERE due_at = 'infinity';
"""
UNFINISHED_SUPPLEMENTS = "SELECT 1 FROM submissions_job WHERE kind = 'supplement' AND state <> 'done'"


class Old(NamedTuple):
    """What the release has left."""

    ids: dict
    units: dict
    removals: dict
    stored: dict


def answer(response):
    assert response.ok, f"{response.url}: {response.text}"
    return response.json() if response.content else None


def units_of(api):
    found = answer(api.get("/holdings/search?q=Schulhaus"))["items"]
    found += answer(api.get("/holdings/search?q=SECRET"))["items"]
    return {
        unit["reference_code"]: [unit[name] for name in FACTS] for unit in found if unit["level"] != "series"
    }


def removals_of(api):
    return {
        each["id"]: (each["state"], each["reference_code"]) for each in answer(api.get("/removals"))["items"]
    }


def decide_everything(portal, folder):
    producer, api, ids = portal.api("producer"), portal.api("archivist"), {}

    def store(code, sip, discard=None, **options):
        sip.delivery.fields["bemerkung"] = code
        ids[code] = producer.submit(sip.write_zip(folder / code))
        assert producer.settled_state(ids[code]) == "in_review"
        if discard:
            answer(api.patch(f"/submissions/{ids[code]}/units/{discard}", json=REASON | {"discard": True}))
        terms = {"reference_code": code, "aip_per_dossier": True, **options}
        answer(api.post(f"/submissions/{ids[code]}/accept", json=terms))
        assert api.settled_state(ids[code]) == "archived"

    def amend(unit, **changes):
        return answer(api.post("/holdings/amendments", json=REASON | {"unit": unit, **changes}))[0]["id"]

    def deaccession(unit):
        aip = answer(api.get(f"/holdings/search?q={unit}"))["items"][0]["aip"]
        return answer(api.post(f"/aips/{aip}/deaccession", json=REASON))["id"]

    store("A", office_sip())
    store("B", mixed_sip(), accrual_to="A")
    store("C", mixed_sip(), discard=7)
    store("D", mixed_sip())
    conversion = answer(api.post("/conversions", json={"format": "GIF"}))["id"]
    wait_for(lambda: answer(api.get(f"/conversions/{conversion}"))["state"] == "done", "the conversion")
    ids["closure"] = amend("A.2", branch=True, closed_until="2080-01-01")
    amend("C.3", title="Schulhaus Nord")
    answer(
        api.post(
            f"/holdings/amendments/{amend('D.3', personal_data=True)}/take-back",
            json=REASON | {"confirm": True},
        )
    )
    amend("B.1", reference_code="NEW")
    answer(api.post(f"/removals/{deaccession('A.10')}/call-off", json=REASON))
    erased = deaccession("D.7")
    assert portal.manage("shell", "-c", NO_GRACE % (erased, erased)).returncode == 0
    ids["pending"] = deaccession("NEW.7")
    return ids


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("decisions") / "replica").mkdir()
    return folder.parent


@pytest.fixture(scope="module")
def old(release_0_2, folder, soffice):
    settings = release_0_2.variables | {"ACCESSIO_AIP_REPLICAS": folder / "replica"}
    settings |= {"ACCESSIO_JOB_SWEEP_SECONDS": 1, "ACCESSIO_JOB_RETRY_SECONDS": 1}
    with Portal(folder / "data", settings, QUICK_ACCESSIO) as portal:
        api = portal.start().api("archivist")
        with psycopg.connect(Sockets.behind(portal.folder.sockets).database_url, autocommit=True) as database:
            database.execute(HOLD_SUPPLEMENTS)
            ids = decide_everything(portal, folder)
            database.execute(RELEASE_SUPPLEMENTS)
            wait_for(lambda: not database.execute(UNFINISHED_SUPPLEMENTS).fetchone(), "the supplements")
        units, removals = units_of(api), removals_of(api)
    shutil.copytree(folder / "data/aips", folder / "store alone/aips")
    assert sorted(state for state, _ in removals.values()) == ["cancelled", "deleted", "removed"]
    return Old(ids, units, removals, files_in(folder / "data/aips"))


@pytest.fixture(scope="module")
def api(old, folder):
    with Portal(folder / "data", {"ACCESSIO_AIP_REPLICAS": folder / "replica"}) as portal:
        api = portal.start().api("archivist")
        wait_for(lambda: api.get("/holdings").ok, "the catching up")
        yield api


def test_every_decision_holds_and_no_stored_byte_changes(old, api, folder):
    assert (units_of(api), removals_of(api)) == (old.units, old.removals)
    assert old.stored.items() <= files_in(folder / "data/aips").items()
    heads = {f"{old.ids[code]}.json" for code in "ACD"}
    assert set(files_in(folder / "data/aips/.ledger")) == heads
    wait_for(
        lambda: files_in(folder / "replica/.ledger") == files_in(folder / "data/aips/.ledger"), "the heads"
    )


def test_what_was_removed_or_discarded_has_left_its_submission(old, api):
    for code in "BCD":
        files = wait_for(lambda code=code: api.get(f"/submissions/{old.ids[code]}/files"), "the files")
        assert ("p0002.txt" in files.text, "SECRET.txt" in files.text) == (True, False)


def test_old_decisions_can_be_undone(old, api):
    answer(api.post(f"/removals/{old.ids['pending']}/call-off", json=REASON))
    answer(api.post(f"/holdings/amendments/{old.ids['closure']}/take-back", json=REASON | {"confirm": True}))
    closed = {code for code, (_, restrictions, *_) in units_of(api).items() if restrictions}
    assert closed == {"A.10", "A.11", "NEW.7", "NEW.8"}


def test_its_store_alone_is_enough_for_the_command_line_and_the_portal(old, folder):
    bags = list((folder / "store alone/aips").glob("[!.]*"))
    for unit, status in (("C.3", 0), ("NEW.3", 1), ("A.3", 1)):
        result = run("dip", *bags, "--unit", unit, "-o", folder / f"{unit}.zip", "--archive", "X")
        assert result.exit_code == status, result.output
    with Portal(folder / "store alone") as portal:
        api = portal.start().api("archivist")
        wait_for(lambda: api.get("/holdings").ok, "the catching up")
        assert (units_of(api), removals_of(api)) == (old.units, old.removals)
    pending = [bag for bag in bags if SECRET_FILE in files_in(bag).values()]
    assert len(pending) == 2
