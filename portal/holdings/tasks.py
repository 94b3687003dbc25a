"""What the scheduler sets off."""

from contextlib import suppress

from celery import shared_task

from portal.holdings.services import copies, dips, fixity, rejudging, removals, retention, stores
from portal.storage.folder_store import main_store
from portal.storage.stores import replicas
from portal.submissions.queries.lifecycle import being_archived
from portal.submissions.services import upload_fixity


@shared_task
def look_after() -> None:
    """Looks at the stores, schedules the work that is due, and clears away expired DIPs and leftovers."""
    rejudging.schedule_rejudging()
    stores.survey()
    copies.schedule_copies()
    upload_fixity.schedule_audit()
    fixity.schedule_audit()
    removals.schedule_deletions()
    retention.schedule_deletions()
    dips.delete_expired()
    for store in (main_store(), *replicas()):
        with suppress(OSError):
            store.delete_abandoned(set(being_archived().values_list("pk", flat=True)))
