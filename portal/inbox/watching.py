"""Looks into the watched folder. It lists, since a share sends no events, and leaves all work to jobs."""

import logging
import os
from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from typing import TypeVar

from django.conf import settings
from django.utils import timezone

from portal.accounts.models import Organisation
from portal.inbox.answering import standing_of
from portal.inbox.models import Flaw, InboxFile
from portal.jobs.models import Job, Queue
from portal.jobs.queueing import enqueue_all, unfinished_keys
from portal.storage.inbox import OfficeFolder, office_folder, office_folders
from portal.storage.replicas import answer_of
from portal.storage.stores import StoreDown
from portal.submissions.models import State

log = logging.getLogger(__name__)

T = TypeVar("T")

STEADY_LOOKS = 0.8
"""A file must have lain still from one look to the next, which may come a little early."""
PATIENT_LOOKS = 12
"""After so many, a file that cannot be taken is reported."""
LAST = 10**6
"""The rank of taking a file. What is taken already goes first, and so does all that people wait for."""

_SETTLED = (State.REJECTED, State.WITHDRAWN, State.REVOKED, State.INVALID)


def look_into_all() -> None:
    """Looks into each office's folder. One that cannot be read holds up no other."""
    try:
        present = _in_time(office_folders)
    except (OSError, StoreDown) as fault:
        log.error("The watched folder cannot be read: %s", fault)
        return
    for office in Organisation.objects.values_list("pk", flat=True):
        try:
            if present.get(str(office)):
                _look_into(office)
        except (OSError, StoreDown) as fault:
            log.error("The watched folder of organisation %d cannot be read: %s", office, fault)


def strays() -> list[str]:
    """Returns the names in the watched folder that are no organisation's folder, and so are not watched."""
    offices = set(map(str, Organisation.objects.values_list("pk", flat=True)))
    return sorted(
        name for name, is_real in _in_time(office_folders).items() if not is_real or name not in offices
    )


def _look_into(office: int) -> None:
    looks = _asked(office, OfficeFolder.looks)
    _note(office, looks)
    taking, answering = (set(unfinished_keys(kind)) for kind in ("inbox-take", "inbox-answer"))
    rows = InboxFile.objects.filter(organisation=office).select_related("submission__delivery")
    jobs = []
    for row in rows.order_by("since", "stored_name"):
        key = str(row.pk)
        if row.look and not row.submission and key not in taking and _is_ready(row):
            jobs.append(
                Job(kind="inbox-take", key=key, arguments={"look": row.look}, queue=Queue.BULK, rank=LAST)
            )
        elif key not in answering and standing_of(row) not in ("", row.answered):
            jobs.append(Job(kind="inbox-answer", key=key, queue=Queue.BULK))
        elif (
            not row.look and key not in answering and (not row.submission or row.submission.state in _SETTLED)
        ):
            row.delete()
    enqueue_all(jobs, Queue.BULK)


def _note(office: int, looks: Mapping[str, str]) -> None:
    """Begins the wait anew for each file that is new or changed. One that is gone keeps its submission."""
    rows, now = InboxFile.objects.filter(organisation=office), timezone.now()
    known = {os.fsdecode(bytes(name)): look for name, look in rows.values_list("stored_name", "look")}
    fresh = [
        InboxFile(organisation_id=office, stored_name=os.fsencode(name), look=look, since=now)
        for name, look in looks.items()
        if known.get(name) != look
    ]
    InboxFile.objects.bulk_create(
        fresh,
        update_conflicts=True,
        unique_fields=["organisation", "stored_name"],
        update_fields=["look", "since", "submission", "flaw", "answered", "is_reported"],
    )
    gone = [os.fsencode(name) for name, look in known.items() if look and name not in looks]
    rows.filter(stored_name__in=gone).update(look="")


def _is_ready(row: InboxFile) -> bool:
    """Tells whether a file is steady and whole. It notes the flaw of one that has been given time enough."""
    looks = (timezone.now() - row.since) / timedelta(seconds=settings.INBOX_SECONDS)
    if looks < STEADY_LOOKS or row.flaw in (Flaw.TOO_LARGE, Flaw.HELD):
        return False
    flaw = _asked(row.organisation_id, partial(OfficeFolder.flaw_of, name=row.name))
    if flaw and flaw != row.flaw and looks >= PATIENT_LOOKS:
        row.flaw = flaw
        row.as_seen().update(flaw=flaw)
    return not flaw


def _asked(office: int, question: Callable[[OfficeFolder], T]) -> T:
    def ask() -> T:
        with office_folder(office) as folder:
            return question(folder)

    return _in_time(ask)


def _in_time(question: Callable[[], T]) -> T:
    """A share that hangs must not keep a worker that people wait for."""
    return answer_of(str(settings.INBOX), question, settings.STORE_TIMEOUT_SECONDS)
