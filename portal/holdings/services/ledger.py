"""The one way in which anything is decided after archiving: lock the fonds, append an entry, apply it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from http import HTTPStatus
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.errors import SystemFault
from ingest.packages.aip.ledger.decisions import Decision, Reading, reading_of
from ingest.packages.aip.ledger.entries import Entry, Head, entry_name
from portal.accounts.models import LogKind, User
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused
from portal.holdings.models import SUPPLEMENT, Aip, ArchivedUnit, Ledger, LedgerEntry
from portal.holdings.services import applying, replicating, watch
from portal.holdings.services.states import entries_about, lock_fonds, state_of
from portal.storage.folder_store import main_store
from portal.submissions.models import Submission
from portal.submissions.services.descriptions import description_options

UNITS_LOGGED = 100
"""The administration log names so many of the units that a decision opens. The ledger has them all."""


@contextmanager
def holding_still(fonds: Iterable[UUID]) -> Iterator[None]:
    """Opens a transaction in which nobody else decides about these fonds. Refuses unless all is known."""
    watch.require_current()
    wanted = sorted(set(fonds))
    try:
        with transaction.atomic():
            for each in wanted:
                lock_fonds(each)
                require_sound(each)
            yield
    except StoreIsAhead:
        raise watch.note_ahead(main_store()) from None


class StoreIsAhead(SystemFault):
    """The main store has an entry that the database lacks, as after a kill between appending and applying."""


def require_sound(fonds: UUID) -> None:
    """Refuses a fonds of which the database may lack a decision. The caller holds its lock."""
    require_whole(ledger := Ledger.objects.get(pk=fonds))
    store, head = main_store(), main_store().head(str(fonds))
    if store.folder_of(entry_name(str(fonds), ledger.number + 1)).exists() or (
        head and head.number >= ledger.number and head != ledger.head
    ):
        raise StoreIsAhead(f"The main store has more of the ledger of {fonds} than the database.")


def require_whole(ledger: Ledger) -> None:
    """Refuses a fonds whose ledger has lost an entry in every store, or has forked."""
    if ledger.fault:
        message = _(
            "Nothing in this fonds can be decided or handed out until its ledger is mended. %(cause)s"
        )
        raise Refused(message % {"cause": ledger.fault})


def require_known(fonds: Iterable[UUID]) -> None:
    """Refuses to hand out anything of a fonds whose latest decisions the database may lack."""
    with holding_still(fonds):
        pass


def signed(user: User | None, reason: str = "") -> dict[str, Any]:
    """Returns what every decision begins with."""
    person = str(user or "Accessio")
    return {"id": str(uuid4()), "person": person, "at": timezone.now().isoformat(), "reason": reason}


def append(fonds: UUID, decision: Decision, user: User | None = None) -> None:
    """Writes a decision into the main store, and then into the tables. The caller holds the fonds still."""
    readings = {each: reading for each in decision.submissions if (reading := _unrecorded_reading(each))}
    head = Ledger.objects.get(pk=fonds).head
    entry = head.next_entry(replace(decision, readings=readings))
    try:
        seal = main_store().write_entry(entry)
    except OSError as fault:
        message = _("The decision could not be stored, and so was not made. %(cause)s")
        raise Refused(message % {"cause": fault.strerror}, HTTPStatus.INSUFFICIENT_STORAGE) from fault
    record(fonds, entry, seal, verified_at=timezone.now())
    main_store().write_head(head := head.after(entry))
    Ledger.objects.filter(pk=fonds).update(number=head.number, sha512=head.sha512)
    for submission, numbers in getattr(decision, "opens", {}).items():
        _log_opening(submission, numbers, user, decision.reason)
    for submission in sorted(entry.submissions):
        applying.apply(state_of(submission), fonds, user)
    replicating.copy_soon(entry.submissions[0])


def _log_opening(submission: str, numbers: Sequence[int], user: User | None, reason: str) -> None:
    units = ArchivedUnit.objects.filter(accession__submission=submission, number__in=numbers[:UNITS_LOGGED])
    codes = ", ".join(units.order_by("number").values_list("code", flat=True))
    many = [(submission, min(numbers), max(numbers))]
    places = many if len(numbers) > UNITS_LOGGED else [(submission, each, each) for each in numbers]
    subject = codes or state_of(submission).current_code
    log_entry(LogKind.OPENED, user, subject, places, units=len(numbers), reason=reason)


def record(fonds: UUID | str, entry: Entry, seal: str, verified_at: datetime | None) -> None:
    """Gives the database its copy of an entry, and enters its bag among those that are copied and audited."""
    submissions = entry.submissions
    LedgerEntry.objects.create(bag=entry.name, fonds=fonds, submissions=submissions, text=entry.text)
    bag = Aip(
        id=entry.name,
        submission=submissions[0],
        scope=SUPPLEMENT,
        part=entry.number,
        parts=0,
        created_at=timezone.now(),
        file_count=1,
        byte_count=0,
        seal=seal,
        audited_at=verified_at,
    )
    Aip.bags.bulk_create([bag], ignore_conflicts=True)


def begin(fonds: UUID) -> None:
    """Gives a new fonds its head. One that the main store has already is never written over."""
    head = Head.beginning(str(fonds))
    Ledger.objects.create(fonds=fonds, sha512=head.sha512)
    if not main_store().head(head.fonds):
        main_store().write_head(head)


def agreed_reading(submission_id: UUID | str) -> Reading:
    """Returns how the agreement that a submission was checked under reads metadata.xml, if that is known."""
    submission = Submission.objects.filter(pk=submission_id, report__isnull=False).first()
    return reading_of(description_options(submission)) if submission else {}


def _unrecorded_reading(submission_id: str) -> Reading:
    """An AIP of format version 1 lacks it, and so the first entry about a delivery has it."""
    is_first = not entries_about(submission_id).exists()
    return agreed_reading(submission_id) if is_first else {}
