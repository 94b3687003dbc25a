"""What the scheduler sets off."""

import logging
from contextlib import suppress

from celery import shared_task

from portal.core.data_folder import data_folder_fault
from portal.core.locks import locked_if_free
from portal.holdings.models import Ledger
from portal.holdings.services import (
    dips,
    fixity,
    indexing,
    recovering,
    refreshing,
    removals,
    replicating,
    retention,
    watch,
)
from portal.storage.replicas import all_stores
from portal.storage.stores import StoreDown
from portal.submissions.queries.lifecycle import being_archived
from portal.submissions.services import upload_fixity

log = logging.getLogger(__name__)


@shared_task
def look_after() -> None:
    """Looks at the stores, schedules the work that is due, and clears away expired DIPs and leftovers."""
    if fault := data_folder_fault():
        log.error("%s", fault)
        return
    with locked_if_free("looking after") as is_ours:  # A sweep that hangs must not be joined by the next.
        if is_ours:
            _look_after()


def _look_after() -> None:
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
    for sight in sights:
        fixity.note_missing(sight.store, sight.names)
    refreshing.schedule_refresh()
    refreshing.index_what_is_open()
    indexing.schedule()
    replicating.schedule_copies()
    upload_fixity.schedule_audit()
    fixity.schedule_audit()
    removals.schedule_deletions({name for sight in sights for name in sight.names})
    retention.schedule_deletions()
    dips.delete_expired()
    for store in all_stores():
        with suppress(StoreDown, OSError):
            store.delete_abandoned(set(being_archived().values_list("pk", flat=True)))
