"""Redis and PostgreSQL are killed and come back, and Redis says things twice."""

import json
from contextlib import contextmanager

import psutil
import pytest
from redis import Redis

from tests.support.faults.packages import SMALL, fresh_copy
from tests.support.faults.stage import STEPS, Sent, kill, paused
from tests.support.faults.transfers import Resumable
from tests.support.portal_api import wait_for


@contextmanager
def down(stage, name):
    """The supervisor is paused meanwhile, or it would start the service again at once."""
    service = stage.portal.child(name)
    with paused(psutil.Process(stage.portal.process.pid)):
        service.suspend()  # so that it starts no further child
        kill(service, *service.children())
        assert not stage.portal.is_healthy()
        yield
    stage.portal.wait_until_healthy()


def redis_of(stage):
    return Redis.from_url(stage.sockets.redis_url)


def work_messages(stored):
    return [message for message in stored if message["headers"]["task"].endswith(".work")]


def in_hand(redis, queue):
    entries = map(json.loads, redis.hvals("unacked"))
    return work_messages(message for message, _exchange, routing_key in entries if routing_key == queue)


def wait_for_delivery(redis, queue):
    wait_for(lambda: not work_messages(map(json.loads, redis.lrange(queue, 0, -1))), "the delivery")


@pytest.mark.parametrize("step", STEPS)
def test_a_message_is_delivered_again_during(step, stage, judge):
    with redis_of(stage) as redis:
        with stage.held_in(step) as (sent, _, job):
            copies = in_hand(redis, job.queue)
            assert copies
            redis.lpush(job.queue, *map(json.dumps, copies))
            if len(stage.portal.child(f"worker-{job.queue}").children()) > 1:
                wait_for_delivery(redis, job.queue)
        stage.state(sent)
        redis.lpush(job.queue, *map(json.dumps, copies))  # And once more, when the step is over.
        wait_for_delivery(redis, job.queue)
    judge.assert_unharmed(sent)
    assert stage.jobs(sent, job.kind)[-1].tries == job.tries


@pytest.mark.parametrize("step", ["scan", "conclude", "archive-loading"])
def test_postgresql_is_killed_during(step, stage, judge):
    upload = Resumable(stage.producer, fresh_copy(SMALL))
    assert upload.send(0, 1000).status_code == 204
    with stage.held_in(step) as (sent, _, job):
        worker = stage.worker_of(job)
        worker.suspend()  # The gate falls with the database, and the worker must not slip through first.
        with down(stage, "postgres"):
            worker.resume()
            failed = f"Try {job.tries} of {job.kind} {job.key} failed"
            wait_for(lambda: failed in stage.portal.log(f"worker-{job.queue}"), "the worker to notice")
            assert upload.send(1000).status_code >= 500
            assert stage.post(fresh_copy(SMALL)).status_code >= 500
    stage.lapse(job)
    assert upload.offset() == 1000
    judge.assert_unharmed(sent, Sent(upload.resume(), upload.data))


def test_redis_restarts_empty(stage, judge):
    with redis_of(stage) as redis:
        redis.set("from before", 1)
    with stage.held_in("scan") as (under_way, gate, _), down(stage, "redis"):
        never_announced = stage.send()
        gate.open()
        wait_for(lambda: stage.jobs(under_way, "conclude"), "the last shard")
        assert [job.state for job in stage.jobs(never_announced)] == ["waiting"]
    with redis_of(stage) as redis:
        assert not redis.exists("from before")
    judge.assert_unharmed(under_way, never_announced)
