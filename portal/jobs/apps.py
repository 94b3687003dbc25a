from django.apps import AppConfig
from django.conf import settings
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created


class JobsConfig(AppConfig):
    """Sees to it that a host which is cut off loses its locks along with its leases."""

    name = "portal.jobs"

    def ready(self) -> None:
        connection_created.connect(_have_the_server_watch)


def _have_the_server_watch(connection: BaseDatabaseWrapper, **_: object) -> None:
    """Has PostgreSQL end this session once our host has been silent for a lease, and not for two hours.

    As options of the connection, a pooler would refuse these settings.
    """
    if connection.connection.info.host.startswith("/"):
        return
    with connection.connection.cursor() as cursor:
        cursor.execute(
            "SELECT set_config(name, value, false) FROM unnest(%s::text[], %s::text[]) AS it (name, value)",
            [list(settings.DATABASE_SILENCE), list(map(str, settings.DATABASE_SILENCE.values()))],
        )
