"""Writes the receipt or the report beside a file, and clears the file away once it is archived."""

import json
from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.utils import timezone, translation

from portal.accounts.queries import active_archivists, active_producers
from portal.core.archive import current_language
from portal.holdings.services.receipts import receipt_for_machines
from portal.inbox.models import InboxFile
from portal.jobs.queueing import is_unfinished
from portal.mail.outbox import queue_template
from portal.storage.inbox import Answer, office_folder
from portal.submissions.models import State, Submission
from portal.submissions.queries import reports
from portal.submissions.queries.routine import missed_conditions
from portal.submissions.queries.versions import corrections, may_delete_copy
from portal.submissions.services.recording import address_of

STAYING_LOOKS = 6
"""A file stays at least this long, since its sender may check that it is there."""
CLEARED = "cleared"


def standing_of(row: InboxFile) -> str:
    """Returns a text that changes when there is more to answer. It is empty while work is under way."""
    if (submission := row.submission) is None:
        return row.flaw if row.look else ""
    if submission.state == State.ARCHIVED and may_delete_copy(submission):
        has_stayed = timezone.now() - row.since > STAYING_LOOKS * timedelta(seconds=settings.INBOX_SECONDS)
        return CLEARED if has_stayed else State.ARCHIVED
    if submission.is_being_checked or submission.state == State.ARCHIVING:
        return ""
    return f"{submission.state} {submission.report_id} {submission.delivery.current_id}"


def answer(row: InboxFile) -> None:
    """Brings the answer beside a file up to date."""
    standing, submission = standing_of(row), row.submission
    if not standing or (submission and is_unfinished("rule", str(submission.report_id))):
        return
    if not submission:
        _mail_flaw(row)
    reader = active_producers(row.organisation_id).order_by("pk").first()
    language = reader.mail_language if reader else None
    with office_folder(row.organisation_id) as folder, translation.override(language):
        if (row.answered, standing) != (State.ARCHIVED, CLEARED):
            folder.write_answer(row.name, *_answer_for(row))
        if submission and standing == CLEARED:
            folder.clear_away(row.name, row.look, submission.sha256)
            row.as_seen().delete()
    row.as_seen().update(answered=standing)


@transaction.atomic
def _mail_flaw(row: InboxFile) -> None:
    if row.as_seen().filter(is_reported=False).update(is_reported=True):
        people = [*active_producers(row.organisation_id), *active_archivists()]
        queue_template(people, "mail/not_taken.txt", {"file": row})


def _answer_for(row: InboxFile) -> tuple[Answer, Iterator[bytes]]:
    if (submission := row.submission) is None:
        flaw = {"flaw": row.flaw, "message": row.get_flaw_display()}
        return "report", _json(
            {"file_name": str(row), "state": "not_taken", "may_delete_copy": False, **flaw}
        )
    if submission.state == State.ARCHIVED:
        return "receipt", _json(receipt_for_machines(submission))
    facts = _facts_of(submission)
    if submission.report and not submission.withheld:
        return "report", reports.json_chunks(submission.report, current_language(), **facts)
    return "report", _json(facts)


def _facts_of(submission: Submission) -> dict[str, object]:
    successor = None if submission.accepted_at else corrections(submission).first()
    return {
        "submission": str(submission.pk),
        "file_name": submission.file_name,
        "sha256": submission.sha256,
        "state": submission.state,
        "may_delete_copy": False,
        "message": str(submission.get_state_display()),
        "rejection_reason": submission.rejection_reason,
        "replaced_by": str(successor.pk) if successor else None,
        "missed_conditions": [
            {"condition": miss.condition, "names": miss.names, "message": miss.message}
            for miss in missed_conditions(submission)
        ],
        "url": address_of(submission),
    }


def _json(value: object) -> Iterator[bytes]:
    yield json.dumps(value, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2).encode() + b"\n"
