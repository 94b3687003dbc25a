"""Keeps track of the stores: which can be reached, their room, and whether they hold unknown AIPs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.packages.aip.ledger import supplement_id
from portal.core.errors import Refused
from portal.holdings.models import Aip, Store
from portal.holdings.queries import being_converted, tombstones
from portal.storage.folder_store import main_store
from portal.storage.stores import AipStore, StoreDown, replicas
from portal.submissions.queries.amendments import supplement_numbers
from portal.submissions.queries.lifecycle import accepted_but_not_archived

log = logging.getLogger(__name__)


@contextmanager
def using(store: AipStore) -> Iterator[None]:
    """Notes whether the block could use a store. Any fault of the store leaves it as StoreDown."""
    row = Store.objects.filter(pk=store.location).first() or Store(location=store.location)
    # A store that does not answer must not hold up every worker in turn.
    if row.fault and timezone.now() < row.tried_at + timedelta(seconds=settings.JOB_RETRY_SECONDS / 2):
        raise StoreDown(row.fault)
    try:
        _note(store, free_bytes=store.probe(is_new=not row.was_reached), was_reached=True)
        yield
    except (StoreDown, OSError) as fault:
        raise note_fault(store, fault) from fault
    if row.fault:
        _note(store, fault="")


def note_fault(store: AipStore, fault: Exception) -> StoreDown:
    """Notes that a store cannot be used at present, and returns the error that says so."""
    log.warning("The store %s cannot be used: %s", store.location, fault)
    _note(store, fault=storable(str(fault)) or repr(fault), tried_at=timezone.now())
    return StoreDown(str(fault))


def _note(store: AipStore, **values: object) -> None:
    row = Store(location=store.location, **values)
    Store.objects.bulk_create(
        [row], update_conflicts=True, unique_fields=["location"], update_fields=list(values)
    )


def survey() -> None:
    """Looks at every store. One that is full counts as down."""
    for store in (main_store(), *replicas()):
        with suppress(StoreDown), using(store):
            _note(store, unknown_count=len(_unknown_in(store)), tried_at=timezone.now())
            if (
                free := Store.objects.get(pk=store.location).free_bytes
            ) is not None and free < settings.DISK_RESERVE_BYTES:
                raise StoreDown(f"{store.location} has only {free:,} bytes free.")


def unknown_aips() -> dict[str, list[str]]:
    """Returns by store the AIPs that the database lacks. A replica is asked only if it may have any."""
    cleared = Store.objects.filter(was_reached=True, unknown_count=0, pk__in=settings.AIP_REPLICAS)
    skipped, unknown = set(cleared.values_list("pk", flat=True)), {}
    for store in (main_store(), *replicas()):
        if store.location not in skipped:
            with suppress(StoreDown), using(store):
                unknown[store.location] = _unknown_in(store)
                _note(store, unknown_count=len(unknown[store.location]))
    return {location: names for location, names in unknown.items() if names}


def _unknown_in(store: AipStore) -> list[str]:
    """Returns the AIPs in a store that the database lacks, apart from those that are just being written."""
    # In this order, an AIP that is published meanwhile is in one of the two sets.
    names = [name for name in store.names() if is_aip_id(name)]
    under_way = set(map(str, (*accepted_but_not_archived(), *being_converted())))
    known = set(map(str, Aip.bags.values_list("pk", flat=True)))
    if strangers := set(names) - known:
        known.update(
            str(supplement_id(str(submission), number)) for submission, number in supplement_numbers()
        )
        known.update(strangers.intersection(str(aip) for removal in tombstones() for aip in removal.aips))
    return [name for name in names if name not in known and main_store().submission_of(name) not in under_way]


def is_aip_id(name: str) -> bool:
    with suppress(ValueError):
        return str(UUID(name)) == name
    return False


def unknown_aips_warning() -> str:
    """Returns what an operator must be told if the stores hold AIPs that the database lacks, or nothing."""
    places = [f"{len(names)} in {location}, such as {names[0]}" for location, names in unknown_aips().items()]
    advice = "Nothing can be accepted until they are loaded. Run: accessio manage rebuild_holdings"
    return f"There are AIPs that the database lacks: {'; '.join(places)}. {advice}" if places else ""


def require_all_loaded() -> None:
    """Refuses an acceptance while there are AIPs whose reference codes the database cannot know."""
    if unknown_aips():
        raise Refused(
            _(
                "The stores hold AIPs that the database lacks. "
                "Nothing can be accepted until the operator has loaded them with rebuild_holdings."
            )
        )
