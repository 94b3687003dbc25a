"""Loads from the stores what the database lacks, or for a rebuild all that they hold."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import F

from ingest.description.codes import codes_collide
from ingest.errors import InputError
from ingest.packages.aip import StoredAip, by_submission
from ingest.packages.aip.ledger.entries import Entry
from ingest.progress import silent
from portal.core.locks import locked
from portal.holdings import inventory, queries
from portal.holdings.models import (
    SUPPLEMENT,
    Accession,
    Aip,
    ArchivedDelivery,
    ArchivedUnit,
    Ledger,
    LedgerEntry,
    Store,
)
from portal.holdings.services import (
    accruals,
    applying,
    conversions,
    fixity,
    loading,
    recovering,
    refreshing,
    replicating,
    watch,
)
from portal.holdings.services.states import current_aips, lock_fonds, opened, state_of, with_state
from portal.holdings.services.stores import is_aip_id
from portal.jobs.queueing import is_unfinished
from portal.storage.folder_store import main_store
from portal.storage.replicas import replicas
from portal.storage.stores import StoreDown
from portal.submissions.models import Numbering, State
from portal.submissions.queries.lifecycle import accepted_but_not_archived, not_yet_archived
from portal.submissions.services.after_acceptance import recall_acceptance


@dataclass
class Outcome:
    """What has been loaded, and what could not."""

    aip_count: int = 0
    submission_count: int = 0
    fetched_count: int = 0
    """The bags that the main store got back."""
    problems: list[str] = field(default_factory=list)


def rebuild() -> Outcome:
    """Loads every ledger and AIP of the stores, one at a time, so the portal can go on running.

    It forgets nothing that the stores lack.
    """
    if not ((store := main_store()).root.is_dir() or settings.AIP_REPLICAS):
        raise InputError(f"There is no AIP store at {store.location}. Check ACCESSIO_DATA.")
    return catch_up(everything=True)


def catch_up(everything: bool = False) -> Outcome:
    """Loads the ledgers first, and then the AIPs. It does nothing while a store is awaited."""
    outcome = Outcome()
    with locked("catching up"):
        watch.is_behind()
        sights = watch.survey()
        if watch.awaited_stores() or not sights:
            return Outcome(problems=watch.warnings())
        recovery = recovering.Recovery(sights)
        named = {fonds for sight in sights for fonds in (sight.marks if everything else sight.ahead)}
        faulty = Ledger.objects.exclude(fault="").values_list("pk", flat=True)
        for fonds in sorted(named.union(map(str, faulty))):
            recovery.follow(fonds)
        names = {name for sight in sights for name in (sight.names if everything else sight.unknown)}
        groups = list(_registered(_readable_aips(names, recovery, everything, outcome.problems), outcome))
        for fonds in set(map(str, watch.without_ledger().values_list("fonds", flat=True))):
            recovery.follow(fonds)
        _record_versions()
        loaded = [aips for aips in groups if _load(aips, outcome)]
        _record_accruals(outcome.problems)
        for aips in loaded:
            _recall_acceptance(aips, outcome.problems)
        recovering.mend_ledgers(sights)
        watch.note_caught_up({name for sight in sights for name in sight.unknown} - _known())
    outcome.fetched_count = recovery.fetched_count
    outcome.problems += Ledger.objects.exclude(fault="").values_list("fault", flat=True)
    if everything:
        outcome.problems += _absences()
        outcome.problems += [f"The replica {s.location} was left out. {s.fault}" for s in _unseen(sights)]
    return outcome


def _unseen(sights: Sequence[watch.Sight]) -> list[Store]:
    seen = {sight.store.location for sight in sights}
    return [store for store in inventory.known_stores() if store.location not in seen]


def _known() -> set[str]:
    return set(map(str, Aip.bags.values_list("pk", flat=True)))


def _readable_aips(
    names: Collection[str], recovery: recovering.Recovery, everything: bool, problems: list[str]
) -> list[StoredAip]:
    """Opens these bags, with the other AIPs of their deliveries. It fetches what the main store lacks."""
    store, found = main_store(), list[StoredAip]()
    rows = Aip.bags.values_list("pk", "seal", "scope")
    seals = {str(id): seal for id, seal, scope in rows if scope != SUPPLEMENT}
    entries = _known() - seals.keys()
    for name in sorted(entries) if everything else ():
        if not recovery.fetch(name) and LedgerEntry.objects.filter(bag=name).exists():
            problems.append(f"The supplement {name} cannot be made whole from its copies.")

    def read(wanted: Collection[str]) -> None:
        for name in sorted(wanted):
            try:
                if is_aip_id(name) and not recovery.fetch(name) and not store.folder_of(name).exists():
                    lack = (
                        "is no longer in the store"
                        if name in seals
                        else "cannot be made whole from its copies"
                    )
                    raise InputError(f"The AIP {name} {lack}.")
                if not store.has_entry(name):
                    found.append(_open(name, seals.get(name)))
                elif (entry := store.read_entry(name)).is_chained:
                    recovery.follow(entry.owner)
                else:
                    unchained.append(entry)
            except (InputError, OSError) as fault:
                problems.append(str(fault))

    unchained: list[Entry] = []
    read({*names, *(seals if everything else ())} - entries - inventory.deleted_aips())
    siblings = Aip.bags.filter(submission__in={aip.summary.submission for aip in found}).exclude(
        scope=SUPPLEMENT
    )
    read(set() if everything else set(map(str, siblings.values_list("pk", flat=True))).difference(names))
    with_aips = {aip.summary.submission for aip in found}
    for entry in (entry for entry in unchained if entry.owner not in with_aips):
        recovering.register_removed(entry.owner, [entry])
    return found


def _open(name: str, known_seal: str | None) -> StoredAip:
    aip = main_store().open(name)
    if aip.summary.id != name:
        raise InputError(f"The folder {name} holds the AIP {aip.summary.id}, and must bear that name.")
    if known_seal and known_seal != aip.seal:
        raise InputError(f"The AIP {name} is damaged: its manifests have changed since it was stored.")
    return aip


def _registered(readable: Sequence[StoredAip], outcome: Outcome) -> Iterator[list[StoredAip]]:
    """Enters each delivery with all versions of its AIPs, and yields the newest ones."""
    groups, versions = by_submission(readable), defaultdict(list)
    for aip in readable:
        versions[aip.summary.submission].append(aip)
    times_archived = Counter(aips[0].summary.submission for aips in groups)
    codes = dict(ArchivedDelivery.objects.values_list("pk", "reference_code"))
    for aips in groups:
        summary = aips[0].summary
        try:
            if times_archived[summary.submission] > 1:
                raise InputError(f"Left out the AIP {summary.id}: {summary.submission} was archived twice.")
            # Release 0.1 gave out codes that differ only by the kind of dash, and those must still load.
            for code in () if UUID(summary.submission) in codes else codes.values():
                if codes_collide(code, summary.reference_code, fold=str.casefold):
                    raise InputError(
                        f"Left out the AIP {summary.id}: {summary.reference_code} collides with {code}."
                    )
            with transaction.atomic():
                loading.register_delivery(aips[0])
                loading.register_aips(versions[summary.submission], verified_at=None)
        except (InputError, OSError) as refusal:
            outcome.problems.append(str(refusal))
        else:
            codes[UUID(summary.submission)] = summary.reference_code
            yield aips


def _load(newest: Sequence[StoredAip], outcome: Outcome) -> bool:
    """Applies a delivery's decisions and loads its units. Tells whether that could be done."""
    summary = newest[0].summary
    fonds = ArchivedDelivery.objects.get(pk=summary.submission).fonds
    if Ledger.objects.get(pk=fonds).fault:
        return False
    try:
        with transaction.atomic():
            lock_fonds(fonds)
            aips = with_state(newest)
            state = aips[0].ledger()
            if len(state.removed_aips.union(aip.summary.first_id for aip in aips)) < summary.parts:
                lack = (
                    f"Only {len(aips)} of the {summary.parts} AIPs of {summary.reference_code} can be read."
                )
                if Accession.objects.filter(submission=summary.submission).exists():
                    raise InputError(f"{lack} Its description stays as it was.")
                outcome.problems.append(f"{lack} Its description lacks the others' units.")
            applying.apply(state, fonds)
        outcome.problems += islice(filter(None, (aip.doubt() for aip in aips)), 1)
        with transaction.atomic():
            loading.publish(loading.load_units(aips, silent), aips)
    except (InputError, OSError) as refusal:
        outcome.problems.append(str(refusal))
        return False
    outcome.aip_count += sum(1 + len(aip.summary.replaces) for aip in aips)
    outcome.submission_count += 1
    return True


def _record_versions() -> None:
    """Appends the conversions that an earlier release or the command line has made."""
    converted = Aip.bags.exclude(replaced_by=None).values("submission")
    sound = Ledger.objects.filter(fault="").values("pk")
    for delivery in ArchivedDelivery.objects.filter(pk__in=converted, fonds__in=sound):
        with transaction.atomic():
            lock_fonds(delivery.fonds)
            conversions.record_versions(delivery.fonds, delivery.pk)


def _record_accruals(problems: list[str]) -> None:
    """Appends the accruals that an earlier release has made, or whose archiving was cut off."""
    waiting = queries.accessions().filter(position=0).exclude(fonds=F("submission"))
    sound = waiting.filter(fonds__in=Ledger.objects.filter(fault="").values("pk"))
    for submission, fonds in sound.order_by("archived_at", "reference_code").values_list(
        "submission", "fonds"
    ):
        assert submission
        assert fonds
        try:
            with transaction.atomic():
                lock_fonds(fonds)
                accruals.accrue(fonds, opened(current_aips(submission)[:1])[0])
            refreshing.refresh_if_quick([submission])
        except (InputError, OSError) as fault:
            problems.append(str(fault))


def _recall_acceptance(aips: Sequence[StoredAip], problems: list[str]) -> None:
    """Marks a submission as archived that a database, older than the store, still has as undecided."""
    summary = aips[0].summary
    submission = not_yet_archived(summary.submission)
    if (
        submission is None
        or submission.state == State.REVOKED
        or not replicating.has_all_parts(submission.pk)
        or is_unfinished("archive", summary.submission)
    ):
        return
    units = ArchivedUnit.objects.filter(accession__submission=submission.pk).order_by("number")
    is_sequential = all(
        code.endswith(f".{number}") for number, code in units.values_list("number", "code")[1:].iterator()
    )
    numbering = Numbering.SEQUENTIAL if is_sequential else Numbering.HIERARCHICAL
    audits = fixity.examine(current_aips(submission.pk))
    fixity.record_audits(audits)
    if any(audit.remaining for audit in audits):
        problems.append(
            f"{summary.reference_code} is damaged, and counts as archived only once it is mended."
        )
    recall_acceptance(
        submission,
        state_of(submission.pk).current_code,
        units[0].title,
        Numbering.GIVEN if summary.keeps_codes else numbering,
        summary.scope != "submission",
        datetime.fromisoformat(summary.archived),
    )
    for store in replicas():
        with suppress(StoreDown):
            replicating.copy_submission(submission.pk, store, lambda: None)
    replicating.advance(submission)


def _absences() -> Iterator[str]:
    """Yields a line for each delivery and each version that a ledger names, and that no store has."""
    deliveries, present = (
        set(ArchivedDelivery.objects.values_list("pk", flat=True)),
        _known() | inventory.deleted_aips(),
    )
    named = {each for row in LedgerEntry.objects.values_list("submissions", flat=True) for each in row}
    begun = set(Ledger.objects.filter(fault="").values_list("pk", flat=True))
    for submission in sorted((named | begun) - deliveries - set(accepted_but_not_archived())):
        yield f"A ledger names the delivery {submission}, of which no AIP can be read."
    for submission in sorted(named & deliveries):
        if not (state := state_of(submission)).is_removed:
            yield from (
                f"The AIP {id}, which a conversion has made, is in no store."
                for id in state.versions - present
            )
