"""A night's packages come through the watched folder while the workers are killed."""

from tests.support.portal_api import wait_for
from tests.support.routine import NO_SCAN, new_sip

PACKAGES = 16


def test_each_package_is_archived_once(make_portal, tmp_path):
    inbox, replica = tmp_path / "inbox", tmp_path / "replica"
    replica.mkdir()
    portal = make_portal(
        ACCESSIO_INBOX=inbox,
        ACCESSIO_AIP_REPLICAS=replica,
        ACCESSIO_JOB_LEASE_SECONDS=8,
        **{f"ACCESSIO_{name}_SECONDS": 1 for name in ("INBOX", "JOB_SWEEP", "JOB_RETRY")},
    ).start()
    api, producer = portal.api("archivist"), portal.api("producer")
    first = producer.submit(new_sip().write_zip(tmp_path))
    assert api.settled_state(first) == "in_review"
    api.post(f"/submissions/{first}/accept", json={"reference_code": "BAU"}).raise_for_status()
    assert api.settled_state(first) == "archived"
    office = producer.get("/organisations").json()["items"][0]["id"]
    agreement = {"terms": {}, "code_pattern": "BAU {n}", "fonds": "BAU", "auto_accept": NO_SCAN}
    api.post(f"/organisations/{office}/agreements", json=agreement).raise_for_status()

    names = [new_sip().write_zip(inbox / str(office)).name for _ in range(PACKAGES)]
    for taken in (3, 9):
        wait_for(lambda taken=taken: api.get("/submissions").json()["count"] > taken, "some packages")
        portal.kill("worker-bulk")
    wait_for(lambda: not list(inbox.glob("*/*.zip")) and not list(inbox.glob("*/.*")), "an empty folder")

    assert {path.name for path in inbox.glob("*/*")} == {f"{name}.receipt.json" for name in names}
    listed = api.get("/submissions").json()["items"]
    assert sorted((each["state"], each["reference_code"]) for each in listed) == sorted(
        ("archived", code) for code in ("BAU", *(f"BAU {n + 1}" for n in range(PACKAGES)))
    )
    assert api.get("/holdings").json()["count"] == 1
    for store in (portal.data / "aips", replica):
        assert len(list(store.glob("[!.]*/data/objects"))) == PACKAGES + 1
