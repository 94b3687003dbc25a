"""Archived submissions and DIPs for the portal's tests, made by the real services and jobs."""

import io
import shutil
from datetime import timedelta
from unittest.mock import patch

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import override_settings
from django.utils import timezone

from portal.holdings.models import Aip, Store
from portal.holdings.services.orders import order_dip
from portal.holdings.tasks import look_after
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from portal.storage.folder_store import main_store
from portal.submissions.services.decisions import accept
from portal.units.models import StoredAmendment
from tests.support.submissions import checked

FIRST, SECOND = "data/objects/content/d0001/p0001.txt", "data/objects/content/d0001/p0002.txt"


def accepted(producer, archivist, sip=None, code="A", **options):
    submission = checked(producer, sip)
    accept(submission, archivist, code, **options)
    return submission


def archived(producer, archivist, sip=None, code="A", **options):
    submission = accepted(producer, archivist, sip, code, **options)
    run_due_jobs()
    submission.refresh_from_db()
    assert submission.state == "archived", list(submission.jobs.values_list("error", flat=True))
    return submission


def aips_of(submission):
    return list(Aip.objects.filter(submission=submission.pk).order_by("part"))


def built_dip(archivist, codes, **details):
    dip = order_dip(archivist, codes, **{"language": "en", "archive": "Example Archive", **details})
    run_due_jobs()
    dip.refresh_from_db()
    return dip


def store_folder():
    return main_store().root


def folder_of(aip):
    return main_store().folder_of(aip.pk)


def on_schedule():
    look_after()
    run_due_jobs()


def let_the_time_pass(days=31):
    """Does all that is due once the days of grace, and any pause after a fault, are over."""
    now = timezone.now
    # An audit is dated by the real clock, so it would be due again at once.
    no_audits = override_settings(AUDIT_DAYS=settings.AUDIT_DAYS + days)
    with patch.object(timezone, "now", lambda: now() + timedelta(days=days)), no_audits:
        for _ in range(3):
            Store.objects.update(tried_at=now() - timedelta(days=1))
            Job.objects.update(due_at=now())
            on_schedule()


def manage(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()))
    return output.getvalue()


def forget_the_holdings():
    """Deletes all that the database knows of the holdings."""
    models = [*apps.get_app_config("holdings").get_models(), StoredAmendment, Job]
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"DELETE FROM {model._meta.db_table}")


def lose_all_but_the_replica():
    """Deletes the main store, and all that the database knows of the holdings."""
    shutil.rmtree(store_folder())
    forget_the_holdings()
