"""One test session's own PostgreSQL and Redis. Each starts when a test first needs it."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from portal.local.sockets import Sockets

PORTAL_VARIABLES = ("ACCESSIO_", "DATABASE_URL", "REDIS_URL", "DJANGO_", "CELERY_")
KEPT_VARIABLES = ("ACCESSIO_CONFORMANCE_DIR", "ACCESSIO_PROGRAMS", "ACCESSIO_CONDA_CHANNEL")


def environment_without_settings():
    """Neither the developer's own portal nor this session's leaks into a portal that a test starts."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(PORTAL_VARIABLES) or name in KEPT_VARIABLES
    }


@contextmanager
def running(child):
    child.start()
    try:
        child.wait_until_ready()
        yield child
    finally:
        child.ask_to_stop()
        child.finish()


class Services:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="accessio-tests-"))
        self.sockets = Sockets.create()

    def configure_django(self):
        for name in os.environ.keys() - environment_without_settings().keys():
            del os.environ[name]
        os.environ.update(
            DJANGO_SETTINGS_MODULE="portal.settings",
            DJANGO_ALLOW_ASYNC_UNSAFE="1",  # Playwright keeps an event loop running in the main thread.
            ACCESSIO_DATA=str(self.folder / "data"),
            ACCESSIO_SECRET_KEY="only for tests",
            DATABASE_URL=self.sockets.database_url,
            REDIS_URL=self.sockets.redis_url,
        )
        from django.conf import settings

        settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

    def postgres(self):
        from portal.local.postgres import postgres

        log = self.folder / "postgres.log"
        return running(postgres(self.folder / "postgres", self.sockets, log, durable=False))

    def redis(self):
        from portal.local.redis import redis

        return running(redis(self.sockets, self.folder / "redis.log"))

    def remove(self):
        self.sockets.remove()
        shutil.rmtree(self.folder)
