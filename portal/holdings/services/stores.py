"""Keeps track of which stores can be reached, and of their room."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.utils import timezone

from ingest.container.names import storable
from portal.holdings.models import Store
from portal.holdings.services.identities import recognise
from portal.storage.stores import AipStore, StoreDown

log = logging.getLogger(__name__)


@contextmanager
def using(store: AipStore, is_urgent: bool = False) -> Iterator[None]:
    """Notes whether the block could use a store. Any fault of the store leaves it as StoreDown."""
    row = Store.objects.filter(pk=store.location).first() or Store(location=store.location)
    # A store that does not answer must not hold up every worker in turn.
    rests_until = row.tried_at + timedelta(seconds=settings.JOB_RETRY_SECONDS / 2)
    if row.fault and not is_urgent and timezone.now() < rests_until:
        raise StoreDown(row.fault)
    try:
        note(store, free_bytes=recognise(store), was_reached=True)
        yield
    except (StoreDown, OSError) as fault:
        raise note_fault(store, fault) from fault
    if row.fault:
        note(store, fault="")


def note_fault(store: AipStore, fault: Exception) -> StoreDown:
    """Notes that a store cannot be used at present, and returns the error that says so."""
    log.warning("The store %s cannot be used: %s", store.location, fault)
    note(store, fault=storable(str(fault)) or repr(fault), tried_at=timezone.now())
    return StoreDown(str(fault))


def note(store: AipStore, **values: object) -> None:
    """Writes values into a store's row, which it creates if need be."""
    row = Store(location=store.location, **values)
    Store.objects.bulk_create(
        [row], update_conflicts=True, unique_fields=["location"], update_fields=list(values)
    )


def is_aip_id(name: str) -> bool:
    """Tells whether a name in a store is a UUID in its usual spelling."""
    with suppress(ValueError):
        return str(UUID(name)) == name
    return False
