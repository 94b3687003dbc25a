"""Release 0.1 fills a data folder, and this version opens and continues all of it."""

import hashlib
import zipfile
from io import BytesIO

import pytest

from ingest.packages.aip.stored import _LATEST_VERDICTS
from tests.support.aips import files_in, run
from tests.support.portal_api import Api, wait_for
from tests.support.portal_process import Portal

OUTCOMES = {
    "archived": [
        *("upload deleted", "one AIP", "AIP per dossier", "expired", "wrongly open"),
        *("archiving", "died archiving"),
    ],
    "in_review": ["trial", "in review", "queued", "died concluding", "to be rechecked", "described"],
    "invalid": ["invalid", "two shards", "replaced", "half scanned", "scanned", "repair planned"],
    "rejected": ["rejected"],
    "withdrawn": ["withdrawn"],
    "failed": ["check failed", "archiving failed"],
}
FINISHED = [
    "upload deleted",
    "one AIP",
    "AIP per dossier",
    "expired",
    "rejected",
    "withdrawn",
    "in review",
    "invalid",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("upgrade")


@pytest.fixture(scope="module")
def old(release_0_1, folder):
    """What the release has put into the folder, and the bytes of its AIPs."""
    return release_0_1.ask("fill.py", folder) | {"stored": files_in(folder / "data/aips")}


@pytest.fixture(scope="module")
def portal(old, folder):
    with Portal(folder / "data", is_quick=False) as portal:
        yield portal.start()


@pytest.fixture(scope="module")
def archivist(old, portal):
    return Api(portal.url, old["accounts"]["archivist"]["token"])


@pytest.fixture(scope="module")
def producer(old, portal):
    return Api(portal.url, old["accounts"]["producer"]["token"])


def includes(new, old):
    """Whether an answer still says all that it said. It may have further keys."""
    if isinstance(old, dict):
        return all(key in new and includes(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) >= len(old) and all(map(includes, new, old))
    return new == old


def without_words(answer):
    """An answer without its labels, messages and hints, which may be worded anew."""
    if isinstance(answer, dict):
        return {
            key: without_words(value)
            for key, value in answer.items()
            if key not in ("fields", "message", "hint")
        }
    return list(map(without_words, answer)) if isinstance(answer, list) else answer


def test_every_submission_goes_on_from_where_it_was(old, producer):
    for state, names in OUTCOMES.items():
        assert {name: producer.settled_state(old["ids"][name]) for name in names} == dict.fromkeys(
            names, state
        )
    counts = [
        producer.get(f"/submissions/{old['ids'][name]}/report").json()["counts"]
        for name in ("two shards", "half scanned", "scanned")
    ]
    assert [each["checksum-mismatch"] for each in counts] == [2, 2, 2]


def test_the_api_says_what_it_said(old, archivist):
    ids = [old["ids"][name] for name in FINISHED]
    paths = [path for path in old["answers"] if any(f"/submissions/{id}" in path for id in ids)]
    paths += ["/checklist", "/organisations", old["agreements"], "/holdings?parent=PARTS.1"]
    assert len(paths) > 60
    paths.sort(key=lambda path: not path.endswith("/history"))  # Fetching a report adds to it.
    changed = [
        path
        for path in paths
        if not includes(archivist.get(path).json(), without_words(old["answers"][path]))
    ]
    assert changed == []
    people = [each for each in archivist.get("/people").json()["items"] if each["role"] != "clerk"]
    assert includes(people, old["answers"]["/people"]["items"])


def test_what_failed_can_be_started_again(old, archivist):
    for name, action, state in (
        ("check failed", "recheck", "in_review"),
        ("archiving failed", "retry-archiving", "archived"),
    ):
        assert archivist.post(f"/submissions/{old['ids'][name]}/{action}").ok
        assert archivist.settled_state(old["ids"][name]) == state


def test_repairs_and_a_begun_upload_are_finished(old, producer, folder):
    def repair(name):
        return producer.get(f"/submissions/{old['ids'][name]}/repair").json()

    wait_for(lambda: repair("repair requested")["state"] == "planned", "the plan")
    assert producer.post(f"/submissions/{old['ids']['repair planned']}/repair/confirm").ok
    for name in ("repair planned", "repair confirmed"):
        wait_for(lambda name=name: repair(name)["result"], "the repair")
        assert producer.settled_state(repair(name)["result"]) == "in_review"
    (package,) = (folder / "packages/half uploaded").iterdir()
    headers = {
        "Tus-Resumable": "1.0.0",
        "Upload-Offset": "1000",
        "Content-Type": "application/offset+octet-stream",
    }
    done = producer.patch(old["upload"], data=package.read_bytes()[1000:], headers=headers)
    assert producer.settled_state(done.headers["Submission-Id"]) == "in_review"


def test_tokens_sessions_and_invitations_hold(old, portal):
    assert Api(portal.url, old["revoked_token"]).get("/submissions").status_code == 401
    assert Api(portal.url).get("/people", cookies=old["cookies"]).ok
    assert Api(portal.url).get(portal.url + old["invitation"]).ok


def test_old_dips_download_and_new_ones_come_from_old_aips(old, archivist):
    for name in ("ready", "waiting"):
        path = f"/dips/{old['dips'][name]}"
        wait_for(lambda path=path: archivist.get(path).json()["state"] == "ready", "the DIP")
        with zipfile.ZipFile(BytesIO(archivist.get(f"{path}/download").content)) as dip:
            lines = dip.read("checksums.sha512").decode().splitlines()
            assert [hashlib.sha512(dip.read(line[130:])).hexdigest() == line[:128] for line in lines] == [
                True
            ] * 2


def test_what_was_wrongly_open_is_closed_and_what_has_expired_stays_open(old, archivist, folder):
    held = {unit["reference_code"]: unit for unit in archivist.get("/holdings").json()["items"]}
    before = {unit["reference_code"]: unit["restrictions"] for unit in old["answers"]["/holdings"]["items"]}
    assert (before["CLOSED.1"], held["CLOSED.1"]["restrictions"]) == ([], ["under-protection"])
    assert (before["OPEN.1"], held["OPEN.1"]["restrictions"]) == ([], [])
    submission = f"/submissions/{old['ids']['wrongly open']}"
    assert archivist.get(f"{submission}/units/3").json()["access"]["protection_end"] == "2050-12-31"
    assert 'audience="internal"' in archivist.get(f"{submission}/description?format=ead-2002").text
    wait_for(
        lambda: archivist.get(f"/dips/{old['dips']['wrongly open']}").json()["state"] == "failed",
        "the refusal",
    )
    for code, status in (("OPEN.1", 0), ("CLOSED.1", 1)):
        result = run(
            "dip", folder / "data/aips" / held[code]["aip"], "-o", folder / "dip.zip", "--archive", "A"
        )
        assert result.exit_code == status


def test_an_old_aip_whose_metadata_is_damaged_counts_as_closed(old, folder, tmp_path):
    prefix = old["audited"]
    for path, data in old["stored"].items():
        if path.startswith(prefix):
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_bytes(data + b" " * path.endswith("header/metadata.xml"))
    _LATEST_VERDICTS.clear()
    result = run("dip", tmp_path / prefix, "-o", tmp_path / "dip.zip", "--archive", "A")
    assert (result.exit_code, "metadata.xml does not match its checksum" in result.stderr) == (1, True)


def test_the_store_is_intact_unchanged_and_enough_to_rebuild_from(old, portal, archivist, folder, current):
    archivist.settled_state(old["ids"]["died archiving"])
    manage = (*current.accessio, "manage")
    assert "Damaged: 0" in current.run(*manage, "audit_fixity", ACCESSIO_DATA=str(folder / "data"))
    current.run(*manage, "rebuild_holdings", ACCESSIO_DATA=str(folder / "data"))
    assert old["stored"].items() <= files_in(folder / "data/aips").items()
    assert archivist.get("/holdings/search?q=Zuerich").json()["count"] >= 3
