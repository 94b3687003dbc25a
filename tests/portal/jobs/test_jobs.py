from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.db.models.functions import Now

from portal.jobs import broker, registry, tasks
from portal.jobs.claims import LeaseLost, claim_next
from portal.jobs.models import Job, StepTotal
from portal.jobs.queueing import FAN_OUT, enqueue, enqueue_all
from portal.jobs.registry import RetryPolicy, handler
from portal.jobs.running import run_due_jobs, sweep
from tests.support.portal_api import wait_for
from tests.support.submissions import race, send


@pytest.fixture
def calls(db, monkeypatch):
    """What the handler of the kind `example` was asked to do."""
    monkeypatch.setattr(registry, "_handlers", dict(registry.handlers()))
    seen = []
    give_up = lambda job: seen.append(f"gave up {job.key}")  # noqa: E731
    handler("example", RetryPolicy(tries=2), give_up)(lambda claim: seen.append(claim.job.key))
    return seen


def claim():
    return claim_next("bulk", ["example"])


def let_leases_lapse():
    Job.objects.update(lease_ends_at=Now() - timedelta(seconds=1))
    sweep()


def messages():
    return broker.client().llen("bulk")


def test_a_sweep_passes_over_a_locked_submission(transactional_db, calls, owner):
    submission = send(owner)
    enqueue("example", "locked", submission=submission)
    enqueue("example", "free")
    assert claim()
    assert claim()
    with closing(connection.copy()) as other, other.cursor() as cursor:
        cursor.execute("BEGIN; SELECT FROM submissions_submission FOR UPDATE")
        let_leases_lapse()
    states = Job.objects.filter(kind="example").values_list("key", "state")
    assert dict(states) == {"locked": "running", "free": "waiting"}


def test_a_job_that_cannot_be_given_up_does_not_end_the_sweep(calls):
    handler("broken", RetryPolicy(tries=1), give_up=lambda job: 1 / 0)(calls.append)
    enqueue("broken", "a")
    enqueue("example", "b")
    assert claim_next("bulk", ["broken"])
    assert claim()
    let_leases_lapse()
    assert dict(Job.objects.values_list("key", "state")) == {"a": "running", "b": "waiting"}
    assert messages() == 1


def test_a_message_delivered_twice_does_the_job_once(calls):
    enqueue("example", "a")
    enqueue("example", "a")
    tasks.work("bulk")
    tasks.work("bulk")
    assert calls == ["a"]


@pytest.mark.parametrize(("seconds", "done", "woken"), [(600, ["a", "b"], 0), (0, ["a"], 1)])
def test_a_worker_goes_on_until_its_turn_is_over(calls, monkeypatch, seconds, done, woken):
    monkeypatch.setattr(tasks, "TURN_SECONDS", seconds)
    enqueue("example", "a")
    enqueue("example", "b")
    before = messages()
    tasks.work("bulk")
    assert (calls, messages() - before) == (done, woken)


def test_a_job_without_a_handler_waits(calls):
    enqueue("unheard-of", "a")
    run_due_jobs()
    assert Job.objects.get().state == "waiting"


def test_the_sweep_leaves_a_running_lease_alone(calls):
    enqueue("example", "a")
    claim()
    sweep()
    assert claim() is None


def test_a_worker_that_lost_its_lease_writes_nothing(calls):
    enqueue("example", "a")
    slow = claim()
    let_leases_lapse()
    successor = claim()
    with pytest.raises(LeaseLost), slow.finishing():
        calls.append("slow")
    with successor.finishing():
        calls.append("successor")
    assert (calls, Job.objects.get().state) == (["successor"], "done")


def test_a_job_that_kills_its_workers_is_given_up(calls):
    enqueue("example", "a")
    while claim():
        let_leases_lapse()
    assert (calls, Job.objects.get().state, Job.objects.get().tries) == (["gave up a"], "failed", 2)
    assert dict(StepTotal.objects.values_list("outcome", "count")) == {"lapsed": 1, "failed": 1}


def test_the_sweep_makes_up_for_lost_messages(calls, transactional_db):
    enqueue("example", "a")
    assert messages() == 1
    broker.client().flushall()
    sweep()
    assert messages() == 1


def test_many_jobs_do_not_flood_the_broker(calls, transactional_db):
    with transaction.atomic():
        enqueue_all([Job(kind="example", key=str(key), queue="bulk") for key in range(1000)], "bulk")
        assert messages() == 0
    assert messages() == FAN_OUT


def test_a_working_worker_renews_its_lease_and_tells_its_progress(calls, transactional_db):
    enqueue("example", "a")
    working = claim()
    with working.kept_alive():
        working.progress("copying", 1, 2)
        wait_for(lambda: Job.objects.get().progress == ["copying", 1, 2], "the heartbeat")
    assert Job.objects.get().lease_ends_at > working.job.lease_ends_at


def test_racing_workers_do_each_job_once(calls, transactional_db):
    keys = [f"{key:02}" for key in range(40)]
    enqueue_all([Job(kind="example", key=key, queue="bulk") for key in keys], "bulk")
    race(*[run_due_jobs] * 4)
    assert sorted(calls) == keys
