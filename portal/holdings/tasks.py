"""What the scheduler sets off."""

from celery import shared_task

from portal.holdings.services import dips, fixity, rejudging, retention
from portal.storage.stores import main_store
from portal.submissions.queries.lifecycle import ids_being_archived


@shared_task
def look_after() -> None:
    """Schedules the audits and deletions that are due, and clears away expired DIPs and leftovers."""
    rejudging.schedule_rejudging()
    fixity.schedule_audit()
    retention.schedule_deletions()
    dips.delete_expired()
    main_store().delete_abandoned(ids_being_archived())
