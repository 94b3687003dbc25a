"""The embedded Valkey or Redis. It only wakes workers, so it keeps nothing on disk."""

from functools import partial
from pathlib import Path

from redis import Redis, RedisError

from ingest.programs import VALKEY
from portal.local.child import ServiceProcess
from portal.local.sockets import Sockets


def redis(sockets: Sockets, log: Path) -> ServiceProcess:
    """Returns the broker's server, which listens on a socket file only."""
    private = ["--port", "0", "--unixsocket", str(sockets.redis), "--unixsocketperm", "700"]
    forgetful = ["--save", "", "--appendonly", "no", "--dir", str(sockets.folder)]
    return ServiceProcess(
        "redis", [VALKEY.provide(), *private, *forgetful], log, is_ready=partial(_answers, sockets)
    )


def _answers(sockets: Sockets) -> bool:
    try:
        with Redis.from_url(sockets.redis_url, socket_timeout=5) as client:
            return bool(client.ping())
    except RedisError:
        return False
