"""Stopping, dying and starting again."""

import signal
import stat

from ingest.packages.samples import write_valid_sample
from tests.support.portal_api import wait_for
from tests.support.portal_process import is_alive

CHILDREN = ["postgres", "redis", "worker-quick", "worker-bulk", "scheduler", "web"]


def submit_sample(portal, tmp_path, account="producer"):
    write_valid_sample(tmp_path / "valid.zip")
    return portal.api(account).submit(tmp_path / "valid.zip")


def stops_completely(portal, how):
    family, sockets = portal.descendants(), portal.folder.sockets.resolve()
    assert portal.stop(how) == 0
    wait_for(lambda: not any(map(is_alive, family)), "the end of all children", seconds=10)
    return not sockets.exists()


def test_stops_and_finds_its_data_again_in_a_private_deep_folder_with_spaces(make_portal, tmp_path):
    private = tmp_path / "Privé, d'un 100% #1"
    deep = private / ("long name " * 15) / ("x" * 150)
    private.mkdir(mode=0o700)
    deep.mkdir(parents=True)
    modes = {folder: stat.S_IMODE(folder.stat().st_mode) for folder in [deep, *deep.parents]}

    portal = make_portal(deep / "data", is_quick=False, TMPDIR=deep).start()
    assert stat.S_IMODE(portal.data.stat().st_mode) == 0o700
    submission = submit_sample(portal, tmp_path)
    assert portal.api("producer").settled_state(submission) == "in_review"
    key, accounts = portal.folder.secret_key.read_text(), portal.accounts
    assert stops_completely(portal, signal.SIGINT)

    portal.start()
    assert (portal.folder.secret_key.read_text(), portal.accounts) == (key, accounts)
    assert portal.api("producer").settled_state(submission) == "in_review"
    assert stops_completely(portal, signal.SIGTERM)
    assert {folder: stat.S_IMODE(folder.stat().st_mode) for folder in modes} == modes


def test_a_start_after_kill_9_ends_the_orphans_and_finds_the_data(make_portal, tmp_path):
    portal = make_portal().start()
    submission = submit_sample(portal, tmp_path)
    assert portal.api("producer").settled_state(submission) == "in_review"
    family, sockets = portal.descendants(), portal.folder.sockets.resolve()
    for name in CHILDREN:
        portal.child(name).suspend()  # Otherwise they would follow the supervisor by themselves.
    portal.stop(signal.SIGKILL)

    portal.start()
    assert not any(map(is_alive, family))
    assert not sockets.exists()
    assert portal.api("producer").settled_state(submission) == "in_review"

    family = portal.descendants()
    portal.stop(signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, family)), "the children to follow the supervisor")


def test_restarts_every_child_that_dies(make_portal, tmp_path):
    portal = make_portal().start()
    # The services alone first, so that the surviving workers have to find them again.
    for account, names in {"producer": CHILDREN[:2], "other_producer": CHILDREN[2:]}.items():
        for name in names:
            victim = portal.child(name)
            assert portal.kill(name).pid != victim.pid
            assert f"The {name} process ended and is started again" in portal.output
        portal.wait_until_healthy()
        assert portal.api(account).settled_state(submit_sample(portal, tmp_path, account)) == "in_review"
