"""The Celery application: `celery -A portal worker`. Its settings are in settings/queues.py."""

import os
import sys
from contextlib import closing, suppress

import django
from celery import Celery, signals
from django.db import Error as DatabaseError
from django.db import connection
from redis import RedisError

from portal.core.data_folder import data_folder_fault
from portal.core.loading import loading_for_good
from portal.jobs import broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
# Celery would load all views to run Django's checks, and then ignore what they find.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")


@signals.import_modules.connect
def load_django(**_: object) -> None:
    """Loads Django before Celery does, whose receiver is connected below."""
    with loading_for_good():
        django.setup()


_search_path = list(sys.path)
app = Celery("accessio")
sys.path[:] = _search_path  # Celery adds the current folder, from which nothing is to be imported.
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Without this, each thread of the web server would find no application and send to Celery's default broker.
app.set_default()


@signals.setup_logging.connect
def keep_djangos_logging(**_: object) -> None:
    """Does nothing: Celery leaves logging alone once this signal has a receiver."""


@signals.worker_init.connect
def refuse_to_start_without_the_data_folder(**_: object) -> None:
    """Ends a worker that would only take the messages of those that can work."""
    django.setup()
    with suppress(DatabaseError), closing(connection):  # Each job asks again.
        if fault := data_folder_fault():
            sys.exit(fault)


@signals.heartbeat_sent.connect
def tell_the_health_check(**_: object) -> None:
    """Notes in Redis that this worker's queues are served."""
    with suppress(RedisError):
        broker.record_heartbeat(app.amqp.queues.consume_from)
