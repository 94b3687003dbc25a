"""Tells each store from an empty mount point, from another archive's disk, and from a second path to itself.

A store holds its own id and those of the others, so what the database knows of this outlasts it.
"""

from contextlib import suppress
from uuid import uuid4

from django.db.models import Q

from portal.core.locks import locked
from portal.holdings.models import Aip, Store
from portal.storage.folder_store import main_store
from portal.storage.replicas import TimeLimited, replicas
from portal.storage.stores import MARK, AipStore, Identity, StoreDown
from portal.submissions.models import Submission

DATA_FOLDER_SECONDS = 4
"""A health check waits this long for the data folder."""


def data_folder_fault() -> str:
    """Returns why this process's main store is not the archive's, or nothing."""
    try:
        recognise(TimeLimited(main_store(), DATA_FOLDER_SECONDS))
    except (StoreDown, OSError) as fault:
        return f"ACCESSIO_DATA is not the archive's data folder at present. {fault}"
    return ""


def recognise(store: AipStore) -> int | None:
    """Probes a store, and returns its free bytes. Raises StoreDown unless it is the one that belongs here."""
    found = store.identity()
    free_bytes = store.probe(is_new=found is None and _may_be_set_up(store))
    if (found := found or store.identity()) and not _agrees(store, found):
        with locked("identities"):
            _settle(store)
        if not _is_main(store):  # It must know of a new replica before that counts for a receipt.
            data_folder_fault()
    return free_bytes


def main_store_is_known() -> bool:
    """Tells whether the database has met a main store, and so expects that one."""
    return Store.objects.filter(is_main=True).exists()


def forget_main_store() -> None:
    """Lets the data folder of this process become the archive's, whatever it holds."""
    Store.objects.filter(is_main=True).update(identity="", is_main=False)
    main_store().probe(is_new=True)


def _is_main(store: AipStore) -> bool:
    return store.location == main_store().location


def _known_ids() -> dict[str, str]:
    return dict(Store.objects.exclude(identity="").values_list("location", "identity"))


def _agrees(store: AipStore, found: Identity) -> bool:
    return _known_ids() == {**found.others, store.location: found.id}


def _may_be_set_up(store: AipStore) -> bool:
    """Tells whether a place without the file of a store is new, and not a disk that is away."""
    main = main_store()
    if _is_main(store):
        has_lost_aips = Aip.bags.exists() and not main.has_bags()
        return not (has_lost_aips or main_store_is_known())
    rows = Store.objects.filter(Q(was_reached=True) | ~Q(identity=""))
    if rows.filter(pk=store.location).exists() or (main.has_bags() and not Aip.bags.exists()):
        return False
    for other in (main, *replicas()):
        try:
            if (theirs := other.identity()) and store.location in theirs.others:
                return False
        except (StoreDown, OSError):
            if not rows.filter(pk=other.location, was_reached=True, is_awaited=False).exists():
                raise StoreDown(f"{store.location} is set up once {other.location} has been seen.") from None
    return True


def _settle(store: AipStore) -> None:
    """Gives a blank store an id, and lets the store and the database learn from each other."""
    found = store.identity() or Identity()
    if found.id:
        _require_ours(store, found)
    others = {**found.others, **_known_ids()}
    others.pop(store.location, None)
    if (identity := Identity(found.id or str(uuid4()), others)) != found:
        with suppress(StoreDown, OSError):  # One that is full or read-only must still give what it has.
            store.write_identity(identity)
            found = identity
    learnt = [Store(location=location, identity=id) for location, id in found.others.items()]
    for row in learnt:
        Store.objects.filter(pk=row.pk, identity="").update(identity=row.identity)
    Store.objects.bulk_create(learnt, ignore_conflicts=True)
    facts = {"identity": found.id, "is_main": _is_main(store)}
    Store.objects.update_or_create(pk=store.location, defaults=facts)


def _require_ours(store: AipStore, found: Identity) -> None:
    known = _known_ids()
    if known.get(store.location) == found.id:
        return
    advice = f"If it is the right one all the same, empty its file {MARK}; in a bucket, delete that."
    if _is_main(store):
        is_in_use = Aip.bags.exists() or Submission.objects.exists()
        is_expected = is_in_use and main_store_is_known()
    else:
        is_expected = store.location in known
        for other in (main_store(), *replicas()):
            if known.get(other.location) == found.id:
                raise StoreDown(f"{store.location} is {other.location} under another name. {advice}")
    # A disk that was replaced after the database's backup has a new id, but knows the other stores.
    if is_expected and set(known.values()).isdisjoint([found.id, *found.others.values()]):
        raise StoreDown(f"{store.location} holds a store of another archive. {advice}")
