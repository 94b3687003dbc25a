"""The Celery application: `celery -A portal worker`. Its settings are in settings/queues.py."""

import os
from contextlib import suppress

from celery import Celery, signals
from redis import RedisError

from portal.jobs import broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("accessio")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Without this, each thread of the web server would find no application and send to Celery's default broker.
app.set_default()


@signals.setup_logging.connect
def keep_djangos_logging(**_: object) -> None:
    """Does nothing: Celery leaves logging alone once this signal has a receiver."""


@signals.heartbeat_sent.connect
def tell_the_health_check(**_: object) -> None:
    with suppress(RedisError):
        broker.record_heartbeat(app.amqp.queues.consume_from)
