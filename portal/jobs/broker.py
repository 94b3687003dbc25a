"""Redis, which wakes workers and knows whether one serves each queue.

What the workers are to do stands in PostgreSQL, so a lost message loses no work.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from celery import current_app
from django.conf import settings
from kombu import Connection
from kombu.exceptions import KombuError
from redis import Redis, RedisError

HEARTBEAT_SECONDS = 15
"""How long a worker counts as alive after a heartbeat. Celery sends one every two seconds."""


def queues() -> list[str]:
    """Returns the names of all queues."""
    return [settings.QUICK_QUEUE, settings.BULK_QUEUE]


def client() -> Redis:
    """Returns this process's connection to Redis."""
    return _client(settings.REDIS_URL)


@cache
def _client(url: str) -> Redis:
    return Redis.from_url(url, socket_connect_timeout=2, socket_timeout=2)


def record_heartbeat(served_queues: Iterable[str]) -> None:
    """Notes that a living worker serves these queues."""
    for queue in served_queues:
        client().set(f"accessio:worker:{queue}", 1, ex=HEARTBEAT_SECONDS)


def has_worker(queue: str) -> bool:
    """Tells whether a worker of a queue has lately sent a heartbeat."""
    return bool(client().exists(f"accessio:worker:{queue}"))


log = logging.getLogger(__name__)

# A request that wakes a worker must not wait long for a broker that is down.
IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}


def waiting_messages(queue: str) -> int:
    """Returns how many messages no worker has taken yet. A broker that is down has none."""
    with suppress(RedisError):
        return client().llen(queue)
    return 0


def wake(task: str, queue: str, count: int = 1, arguments: tuple[str, ...] = ()) -> None:
    """Sends `count` messages for a Celery task. If the broker is down, the next sweep makes up for them."""
    try:
        with current_app.connection_for_write(transport_options=IMPATIENT) as connection:
            _send(connection, task, queue, count, arguments)
    except (KombuError, RedisError, OSError) as fault:
        log.warning("The broker is out of reach, so the work waits for the next sweep: %s", fault)


def _send(connection: Connection, task: str, queue: str, count: int, arguments: tuple[str, ...]) -> None:
    connection.ensure_connection(max_retries=0)
    for _ in range(count):
        current_app.send_task(
            task, arguments, queue=queue, connection=connection, retry=False, ignore_result=True
        )
