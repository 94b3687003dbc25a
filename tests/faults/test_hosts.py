"""The commands of docker-compose.yml on two hosts that share the data folder, and lose their link."""

import os
import signal
from types import SimpleNamespace

import psutil
import pytest

from tests.support.faults.outcome import Judge
from tests.support.faults.packages import LARGE
from tests.support.faults.stage import Stage, paused, settings
from tests.support.outside import program
from tests.support.portal_api import wait_for
from tests.support.portal_production import Deployment
from tests.support.tools import STAND_IN, command
from tests.support.two_hosts import ADDRESSES, TwoHosts

BOTH = set(ADDRESSES)


@pytest.fixture
def hosts():
    with TwoHosts() as hosts:
        yield hosts


@pytest.fixture
def deployment(hosts, tmp_path):
    """All but the bulk workers, on the near host."""
    (scratch := tmp_path / "near").mkdir()
    with Deployment(tmp_path, signal.SIGKILL) as deployment:
        variables = settings(tmp_path, scratch) | {
            "ACCESSIO_JOB_LEASE_SECONDS": 6,
            "ACCESSIO_WEB_PROCESSES": 1,
            "ACCESSIO_VERAPDF": command(tmp_path, STAND_IN),
        }
        deployment.environment |= {name: str(value) for name, value in variables.items()}
        deployment.start_postgres(ADDRESSES["near"])
        deployment.start_redis(ADDRESSES["near"])
        migration = deployment.run("accessio", "manage", "migrate")
        assert migration.returncode == 0, migration.stderr
        deployment.start("worker-quick", None, "--concurrency=1")
        deployment.start("scheduler")
        yield deployment


@pytest.fixture
def workers(hosts, deployment, tmp_path):
    """A bulk worker on each host. Each may use one core, and so must start one process."""
    (scratch := tmp_path / "far").mkdir()
    over_the_link = [
        f"{name}={deployment.environment[name].replace('127.0.0.1', ADDRESSES['near'])}"
        for name in ("DATABASE_URL", "REDIS_URL")
    ]
    variables = {"near": [], "far": [*over_the_link, f"TMPDIR={scratch}"]}
    cores, started = sorted(os.sched_getaffinity(0)), {}
    for host, core in {"near": cores[0], "far": cores[-1]}.items():
        prefix = [*hosts.prefix(host), program("taskset"), "-c", str(core), "env", *variables[host]]
        started[host] = psutil.Process(deployment.start("worker-bulk", host, prefix=prefix).process.pid)
    return started


@pytest.fixture
def stage(deployment, workers, tmp_path):
    accounts = deployment.make_accounts()
    deployment.start("web")
    portal = SimpleNamespace(
        folder=SimpleNamespace(path=tmp_path / "data"),
        api=lambda name: deployment.api(accounts[name]["token"]),
    )
    database = SimpleNamespace(database_url=deployment.environment["DATABASE_URL"])
    return Stage(portal, database, tmp_path / "near")


def hosts_of(stage, sent, kind, state):
    return {job.worker.partition(":")[0] for job in stage.jobs(sent, kind) if job.state == state}


def test_both_check_and_archive_one_package_and_the_link_is_cut_in_each_step(hosts, workers, stage):
    with stage.gate("shard") as gate:
        sent = stage.send(LARGE)
        wait_for(lambda: hosts_of(stage, sent, "scan", "running") == BOTH, "a shard on each host")
        gate.wait_for_arrival()
        with hosts.link_cut():
            gate.open()
            decision = stage.decision_on(sent)
            stage.wait_until_idle()
    assert hosts_of(stage, sent, "scan", "done") == {"near"}
    assert max(job.tries for job in stage.jobs(sent, "scan")) > 1

    [near] = workers["near"].children()
    with stage.gate("admitting") as admitting:
        with stage.gate("pack"):
            with paused(near):
                stage.accept(sent, decision)
                wait_for(
                    lambda: hosts_of(stage, sent, "archive", "running") == {"far"}, "the far host's return"
                )
            wait_for(lambda: hosts_of(stage, sent, "pack", "running") == BOTH, "some files on each host")
        # The far host has the bags in the store, and holds the lock of the fonds in an open transaction.
        admitting.wait_for_arrival()
        assert hosts_of(stage, sent, "pack", "done") == BOTH
        with hosts.link_cut():
            admitting.open()
            assert stage.state(sent) == "archived"
            stage.wait_until_idle()
    assert hosts_of(stage, sent, "archive", "done") == {"near"}

    # The far host is back, and alone checks and archives the package to compare with.
    with paused(near):
        Judge(stage).assert_unharmed(sent)
    assert len(workers["far"].children()) == 1
