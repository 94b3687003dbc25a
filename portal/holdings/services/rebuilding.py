"""Rebuilds the holdings from the stores alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from uuid import UUID

from django.conf import settings
from django.db import transaction

from ingest.description.codes import codes_collide
from ingest.errors import InputError
from ingest.packages.aip import StoredAip, by_submission
from ingest.packages.aip.layout import TAG_MANIFEST
from ingest.progress import silent
from ingest.scan.digests import digest_of
from portal.holdings.models import SUPPLEMENT, Accession, Aip, ArchivedUnit
from portal.holdings.queries import tombstones
from portal.holdings.services import copies, fixity, removals, supplements
from portal.holdings.services.loading import load_units, publish, register_aips
from portal.holdings.services.mending import Mending
from portal.holdings.services.stores import is_aip_id, survey, using
from portal.jobs.queries import is_unfinished
from portal.storage.folder_store import MainStore, main_store
from portal.storage.stores import AipStore, StoreDown, replicas
from portal.submissions.models import Numbering, State
from portal.submissions.queries.amendments import amendments_of
from portal.submissions.queries.lifecycle import not_yet_archived
from portal.submissions.services import amendments
from portal.submissions.services.decisions import recall_acceptance
from portal.submissions.services.reference_codes import lock_reference_codes
from portal.submissions.services.review import set_archived_code


@dataclass
class Outcome:
    """What a rebuild has loaded, and what it could not."""

    aip_count: int = 0
    submission_count: int = 0
    fetched_count: int = 0
    """The AIPs that came from a replica."""
    problems: list[str] = field(default_factory=list)


def rebuild() -> Outcome:
    """Loads every AIP of the stores, one submission at a time, so the portal can go on running.

    What the main store lacks is first fetched from the replicas. It forgets nothing that the stores lack.
    """
    store, outcome = main_store(), Outcome()
    if not (store.root.is_dir() or settings.AIP_REPLICAS):
        raise InputError(f"There is no AIP store at {store.location}. Check ACCESSIO_DATA.")
    _fetch_from_replicas(outcome)
    _load_supplements(store, outcome.problems)
    readable = list(_readable_aips(store, outcome.problems))
    groups, versions = by_submission(readable), defaultdict(list)
    for aip in readable:
        versions[aip.summary.submission].append(aip)
    times_archived = Counter(aips[0].summary.submission for aips in groups)
    for aips in groups:
        try:
            if times_archived[submission := aips[0].summary.submission] > 1:
                raise InputError(f"Left out the AIP {aips[0].folder.name}: {submission} was archived twice.")
            _rebuild_one(aips, versions[submission], outcome.problems)
            _catch_up(aips, outcome.problems)
        except InputError as refusal:
            outcome.problems.append(str(refusal))
        else:
            outcome.aip_count += len(versions[submission])
            outcome.submission_count += 1
    survey()
    return outcome


def _fetch_from_replicas(outcome: Outcome) -> None:
    """Mends, or brings back, each AIP that a replica holds and that cannot be opened in the main store."""
    holders: defaultdict[str, list[AipStore]] = defaultdict(list)
    for store in replicas():
        try:
            with using(store):
                for name in filter(is_aip_id, store.names()):
                    holders[name].append(store)
        except StoreDown as fault:
            outcome.problems.append(f"The replica {store.location} was left out. {fault}")
    mending, deleted = Mending(), _deleted()
    for name, stores in holders.items():
        if _opens(name) or name in deleted:
            continue
        known = Aip.bags.filter(pk=name).first()
        for seal in [known.seal] if known else _seals(name, [*stores, main_store()]):
            if mending.mend_main(name, seal, known) and _opens(name):
                outcome.fetched_count += 1
                break
        else:
            outcome.problems.append(f"The AIP {name} cannot be made whole from its copies.")


def _opens(name: str) -> bool:
    with suppress(InputError, OSError):
        store = main_store()
        return bool(store.open_supplement(name) if store.has_supplement(name) else store.open(name))
    return False


def _deleted() -> set[str]:
    return {str(aip) for removal in tombstones() for aip in removal.aips}


def _load_supplements(store: MainStore, problems: list[str]) -> None:
    """Loads the amendments that were made after archiving, and the removals among them."""
    found = []
    for name in filter(store.has_supplement, store.names()):
        try:
            supplement, seal = store.open_supplement(name)
            if Aip.bags.filter(pk=name).exclude(seal=seal).exists():
                raise InputError(
                    f"The supplement {name} is damaged: its manifests have changed since it was stored."
                )
            found.append((supplement, seal))
        except (InputError, OSError) as fault:
            problems.append(str(fault))
    for supplement, seal in sorted(found, key=lambda pair: pair[0].number):
        with transaction.atomic():
            amendments.load(supplement.submission, supplement.amendments, supplement.number)
            supplements.register(supplement, seal, verified_at=None)
    for submission_id in {supplement.submission for supplement, _ in found}:
        with transaction.atomic():
            removals.recall(submission_id, amendments_of(submission_id))


def _seals(name: str, stores: Sequence[AipStore]) -> list[str]:
    """Returns the checksums of an AIP's tag manifests, the most frequent first.

    Without the database, these are the record of what was archived. A damaged one vouches for nothing.
    """
    seals: Counter[str] = Counter()
    for store in stores:
        with suppress(StoreDown, InputError, OSError):
            for file in store.files(name, [TAG_MANIFEST]):
                if file.path == TAG_MANIFEST:
                    seals[digest_of(file.chunks, "SHA-512")] += 1
                    break
    return [seal for seal, _ in seals.most_common()]


def _catch_up(aips: Sequence[StoredAip], problems: list[str]) -> None:
    """Marks a submission as archived that a database, older than the store, still has as undecided."""
    summary = aips[0].summary
    submission = not_yet_archived(summary.submission)
    if (
        submission is None
        or submission.state == State.REVOKED
        or len(aips) < summary.parts
        or is_unfinished("archive", summary.submission)
    ):
        return
    units = ArchivedUnit.objects.filter(accession__submission=submission.pk).order_by("number")
    is_sequential = all(
        code.endswith(f".{number}") for number, code in units.values_list("number", "code")[1:].iterator()
    )
    audits = fixity.examine(Aip.objects.filter(submission=submission.pk))
    fixity.record_audits(audits)
    if any(audit.remaining for audit in audits):
        problems.append(
            f"{summary.reference_code} is damaged, and counts as archived only once it is mended."
        )
    numbering = Numbering.SEQUENTIAL if is_sequential else Numbering.HIERARCHICAL
    accepted_at = datetime.fromisoformat(summary.archived)
    recall_acceptance(
        submission,
        aips[0].ledger().current_code,
        units[0].title,
        numbering,
        summary.scope != "submission",
        accepted_at,
    )
    for store in replicas():
        with suppress(StoreDown):
            copies.copy_submission(submission.pk, store, lambda: None)
    copies.advance(submission)


def _readable_aips(store: MainStore, problems: list[str]) -> Iterator[StoredAip]:
    seals = {str(id): seal for id, seal in Aip.bags.exclude(scope=SUPPLEMENT).values_list("id", "seal")}
    others = _deleted().union(map(str, Aip.bags.filter(scope=SUPPLEMENT).values_list("pk", flat=True)))
    for name in (name for name in store.names() if name not in others and not store.has_supplement(name)):
        try:
            yield _open(store, name, seals.pop(name, None))
        except (InputError, OSError) as fault:
            problems.append(str(fault))
    problems += [f"The AIP {id} is no longer in the store." for id in seals]


def _open(store: MainStore, name: str, known_seal: str | None) -> StoredAip:
    aip = store.open(name)
    if aip.summary.id != name:
        raise InputError(f"The folder {name} holds the AIP {aip.summary.id}, and must bear that name.")
    if known_seal and known_seal != aip.seal:
        raise InputError(f"The AIP {name} is damaged: its manifests have changed since it was stored.")
    return aip


@transaction.atomic
def _rebuild_one(aips: Sequence[StoredAip], versions: Sequence[StoredAip], problems: list[str]) -> None:
    """Loads a submission from its newest AIPs. `versions` also has those that they replace."""
    summary = aips[0].summary
    supplements.require_complete(summary.submission)
    ledger = aips[0].ledger()
    if len(ledger.removed_aips.union(aip.summary.first_id for aip in aips)) < summary.parts:
        lack = f"Only {len(aips)} of the {summary.parts} AIPs of {summary.reference_code} can be read."
        if Accession.objects.filter(submission=summary.submission).exists():
            raise InputError(f"{lack} Its description stays as it was.")
        problems.append(f"{lack} Its description lacks the others' units.")
    problems += islice(filter(None, (aip.doubt() for aip in aips)), 1)
    accession = load_units(aips, silent)
    lock_reference_codes()
    others = Accession.objects.exclude(submission=None).exclude(submission=summary.submission)
    for code in others.values_list("reference_code", flat=True):
        # Release 0.1 gave out codes that differ only by the kind of dash, and those must still load.
        if codes_collide(code, summary.reference_code, fold=str.casefold):
            raise InputError(f"Left out the AIP {summary.id}: {summary.reference_code} collides with {code}.")
    register_aips(versions, verified_at=None)
    publish(accession, aips, verified_at=None)
    amendments.adopt_archived(summary.submission, ledger.archived_with)
    if ledger.later:
        set_archived_code(UUID(summary.submission), ledger.current_code)
