"""The portal's own processes. docker-compose.yml runs the same commands."""

import socket
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from django.conf import settings
from redis import RedisError

from ingest.cores import usable_cores
from portal.jobs import broker
from portal.local.child import ForkedService, ServiceProcess

CELERY = ("celery", "--app=portal", "--quiet")
QUICK_PROCESSES = 2


def portal_processes(listener: socket.socket, logs: Path) -> list[ServiceProcess]:
    """Returns the two workers, the scheduler and the web server, not yet started."""
    return [
        _worker(settings.QUICK_QUEUE, QUICK_PROCESSES, logs),
        _worker(settings.BULK_QUEUE, usable_cores(), logs),
        ForkedService("scheduler", [*CELERY, "beat"], logs / "scheduler.log"),
        _web(listener, logs),
    ]


def _web(listener: socket.socket, logs: Path) -> ServiceProcess:
    """Returns the web server's process.

    The supervisor holds the port, so requests wait rather than fail while the web server restarts.
    """
    options = ["--config=python:portal.gunicorn", f"--bind=fd://{listener.fileno()}", "--graceful-timeout=3"]
    return ForkedService(
        "web",
        ["gunicorn", *options],
        logs / "web.log",
        is_ready=partial(_is_healthy, *listener.getsockname()),
        pass_fds=[listener.fileno()],
    )


def _worker(queue: str, processes: int, logs: Path) -> ServiceProcess:
    options = [f"--queues={queue}", f"--concurrency={processes}", "--without-gossip", "--without-mingle"]
    name = f"worker-{queue}"
    return ForkedService(
        name, [*CELERY, "worker", *options], logs / f"{name}.log", is_ready=partial(_is_served, queue)
    )


def _is_served(queue: str) -> bool:
    try:
        return broker.has_worker(queue)
    except RedisError:
        return False


def _is_healthy(host: str, port: int) -> bool:
    with closing(HTTPConnection(host, port, timeout=5)) as connection:
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
