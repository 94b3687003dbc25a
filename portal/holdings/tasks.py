"""What the scheduler sets off."""

from contextlib import suppress

from celery import shared_task

from portal.holdings.models import Ledger
from portal.holdings.services import copies, dips, fixity, recovering, rejudging, removals, retention, watch
from portal.holdings.services.stores import all_stores
from portal.submissions.queries.lifecycle import being_archived
from portal.submissions.services import upload_fixity


@shared_task
def look_after() -> None:
    """Looks at the stores, schedules the work that is due, and clears away expired DIPs and leftovers."""
    watch.is_behind()
    sights = watch.survey()
    if (
        (is_behind := watch.is_behind())
        or any(sight.unknown for sight in sights)
        or Ledger.objects.exclude(fault="")
    ):
        watch.have_caught_up()
    if is_behind:
        return
    recovering.mend_ledgers(sights)
    rejudging.schedule_rejudging()
    copies.schedule_copies()
    upload_fixity.schedule_audit()
    fixity.schedule_audit()
    removals.schedule_deletions({name for sight in sights for name in sight.names})
    retention.schedule_deletions()
    dips.delete_expired()
    for store in all_stores():
        with suppress(OSError):
            store.delete_abandoned(set(being_archived().values_list("pk", flat=True)))
