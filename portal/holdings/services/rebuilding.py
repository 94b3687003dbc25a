"""Rebuilds the holdings tables from the AIP store alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from django.db import transaction

from ingest.description.codes import codes_collide
from ingest.errors import InputError
from ingest.packages.aip import StoredAip, by_submission
from ingest.progress import silent
from portal.holdings.models import Accession, Aip
from portal.holdings.services.loading import load_units, publish
from portal.storage.stores import AipStore, main_store
from portal.submissions.services.reference_codes import lock_reference_codes


@dataclass
class Outcome:
    aip_count: int = 0
    submission_count: int = 0
    problems: list[str] = field(default_factory=list)


def rebuild() -> Outcome:
    """Loads every AIP of the store, one submission at a time, so the portal can go on running.

    It forgets nothing that the store lacks.
    """
    store = main_store()
    if not store.exists():
        raise InputError(f"There is no AIP store at {store.location}. Check ACCESSIO_DATA.")
    outcome = Outcome()
    groups = by_submission(_readable_aips(store, outcome.problems))
    times_archived = Counter(aips[0].summary.submission for aips in groups)
    for aips in groups:
        try:
            if times_archived[submission := aips[0].summary.submission] > 1:
                raise InputError(f"Left out the AIP {aips[0].folder.name}: {submission} was archived twice.")
            _rebuild_one(aips, outcome.problems)
        except InputError as refusal:
            outcome.problems.append(str(refusal))
        else:
            outcome.aip_count += len(aips)
            outcome.submission_count += 1
    return outcome


def _readable_aips(store: AipStore, problems: list[str]) -> Iterator[StoredAip]:
    seals = {str(id): seal for id, seal in Aip.objects.values_list("id", "seal")}
    for name in store.names():
        try:
            yield _open(store, name, seals.pop(name, None))
        except (InputError, OSError) as fault:
            problems.append(str(fault))
    problems += [f"The AIP {id} is no longer in the store." for id in seals]


def _open(store: AipStore, name: str, known_seal: str | None) -> StoredAip:
    aip = store.open(name)
    if aip.summary.id != name:
        raise InputError(f"The folder {name} holds the AIP {aip.summary.id}, and must bear that name.")
    if known_seal and known_seal != aip.seal:
        raise InputError(f"The AIP {name} is damaged: its manifests have changed since it was stored.")
    return aip


@transaction.atomic
def _rebuild_one(aips: Sequence[StoredAip], problems: list[str]) -> None:
    summary = aips[0].summary
    if len(aips) < summary.parts:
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
    publish(accession, aips, verified_at=None)
