"""What the holdings tell an accepted submission: that it is archived, amended, removed or back."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from ingest.description.amendments import (
    AMENDABLE,
    DISCARDS,
    REFERENCE_CODE,
    TAKE_BACK,
    Amendment,
)
from ingest.description.holds import DISMISSAL, HOLD
from portal.accounts.models import User
from portal.jobs.queueing import enqueue
from portal.storage import uploads
from portal.submissions.models import EventKind, Receipt, State, Submission
from portal.submissions.queries.amendments import discarded_units, receipt_lines
from portal.submissions.queries.lifecycle import receipt_for
from portal.submissions.services import erasing
from portal.submissions.services.amendments import outdate_units
from portal.submissions.services.changing import (
    changing,
    require_state,
    settle_on,
)
from portal.submissions.services.checks import stop_check
from portal.submissions.services.erasing import can_be_erased, erase, erase_traces
from portal.submissions.services.recording import note, record, tell_producer
from portal.submissions.services.withholding import withhold
from portal.units.amendments import load, rows_of, standing_rows
from portal.units.models import StoredAmendment

DISCARDED_KEPT_FOR = timedelta(days=30)
"""So long after archiving, an upload that holds discarded files is deleted."""


def recall_acceptance(
    submission: Submission, code: str, title: str, numbering: str, aip_per_dossier: bool, at: datetime
) -> None:
    """Gives a submission back the acceptance that its AIPs bear witness to, after an older backup was
    restored.
    """
    with changing(submission):
        if submission.state == State.ARCHIVED:
            return
        stop_check(submission)
        if submission.accepted_at is None:
            settle_on(submission)
            submission.reference_code, submission.title, submission.numbering = code, title[:500], numbering
            submission.aip_per_dossier, submission.accepted_at, submission.decided_by = (
                aip_per_dossier,
                at,
                None,
            )
            record(submission, None, EventKind.RECOVERED, reference_code=code)
        submission.state = State.ARCHIVING
        submission.save()


def mark_archived(submission: Submission, aips: Sequence[tuple[str, str, str, int]]) -> None:
    """Marks a submission as archived and mails the receipt. Every copy of every AIP must be verified.

    `aips` has the id, the code, the title and the size of each.
    """
    with changing(submission):
        require_state(submission, submission.state == State.ARCHIVING)
        submission.state, submission.archived_at = State.ARCHIVED, timezone.now()
        if (
            standing_rows(submission.pk).filter(field__in=DISCARDS).exists()
            and not submission.delete_upload_at
        ):
            submission.delete_upload_at = submission.archived_at + DISCARDED_KEPT_FOR
        submission.save()
        _give_receipt(submission, aips)
        if submission.delete_upload_at and not submission.withheld:
            withhold(submission.pk)
            enqueue("amend", f"{submission.pk}.archived", submission=submission)


def _give_receipt(submission: Submission, aips: Sequence[tuple[str, str, str, int]]) -> None:
    facts = {
        "reference_code": submission.reference_code,
        "file_count": submission.report.record_count if submission.report else 0,
        "made_count": submission.report.made_count if submission.report else 0,
        "aips": aips,
        "discarded": [(each.code, each.unit.title, each.reason) for each in discarded_units(submission)]
        + receipt_lines(submission),
    }
    Receipt.objects.get_or_create(submission=submission, defaults=facts)
    record(submission, None, EventKind.ARCHIVED, aips=[id for id, *_rest in aips])
    if not submission.accepted_by_rule_id:  # The daily digest tells of those.
        tell_producer(submission, "archived", aip_count=len(aips), receipt=receipt_for(submission))


def delete_original(submission: Submission) -> None:
    """Deletes the uploaded ZIP of an archived submission, as a setting or an appraisal demands."""
    with changing(submission):
        require_state(submission, submission.state == State.ARCHIVED)
        if submission.original_deleted_at is None:
            submission.original_deleted_at = timezone.now()
            submission.save()
            record(submission, None, EventKind.ORIGINAL_DELETED)
            if submission.delete_upload_at and submission.delete_upload_at <= timezone.now():
                erasing.erase_traces(submission)
        transaction.on_commit(lambda: uploads.delete_package(submission.pk))


def set_archived_code(submission_id: UUID, code: str) -> None:
    """Gives an archived submission the reference code that an amendment has given its units."""
    Submission.objects.filter(pk=submission_id).exclude(accepted_at=None).update(reference_code=code)


def mirror(submission_id: UUID, later: Sequence[Amendment], user: User | None) -> None:
    """Stores those of a ledger's amendments that the database lacks, and notes them in the history."""
    known = StoredAmendment.objects.filter(submission=submission_id, supplement__isnull=False)
    keys = set(map(str, known.values_list("key", flat=True)))
    if not (new := [each for each in later if each.id not in keys]):
        return
    load(submission_id, new, (known.aggregate(last=Max("supplement"))["last"] or 0) + 1)
    outdate_units(submission_id)
    for each in new:
        is_taken_back = each.field == TAKE_BACK
        subject = rows_of(submission_id).filter(key=each.value).first() if is_taken_back else each
        if subject and subject.field in (*AMENDABLE, REFERENCE_CODE, HOLD, DISMISSAL):
            facts = {"field": subject.field, "value": subject.value, "units": len(subject.units)}
            kind = EventKind.TAKEN_BACK if is_taken_back else EventKind.AMENDED
            note(submission_id, user, kind, **facts, reason=each.reason)


@transaction.atomic
def adopt_archived(submission_id: UUID | str, amendments: Sequence[Amendment]) -> None:
    """Makes the amendments from before archiving those that the AIPs hold, whatever an older database
    says.
    """
    earlier = StoredAmendment.objects.filter(submission=submission_id, supplement=None)
    if [str(key) for key in earlier.values_list("key", flat=True)] != [each.id for each in amendments]:
        earlier.delete()
        load(submission_id, amendments)
        outdate_units(UUID(str(submission_id)))


def mark_revoked(submission_id: UUID, user: User | None, reason: str, code: str) -> None:
    """Notes that a submission has left the holdings, and tells its producer, with any reason given."""
    for submission in Submission.objects.filter(pk=submission_id).exclude(state=State.REVOKED):
        with changing(submission):
            if not submission.accepted_at:  # The database is older than the acceptance.
                stop_check(submission)
                settle_on(submission)
                submission.accepted_at, submission.reference_code = timezone.now(), code
            submission.state, submission.rejection_reason = State.REVOKED, reason
            submission.save()
            record(submission, user, EventKind.REVOKED, reason=reason)
            tell_producer(submission, "revoked")


def mark_brought_back(submission_id: UUID, user: User | None) -> None:
    """Notes that a revoked submission is archived again, and tells its producer."""
    for submission in Submission.objects.filter(pk=submission_id, state=State.REVOKED):
        with changing(submission):
            submission.state = State.ARCHIVED if submission.archived_at else State.ARCHIVING
            submission.rejection_reason = ""
            submission.save()
            record(submission, user, EventKind.BROUGHT_BACK, reason="")
            tell_producer(submission, "brought_back")


def mark_deleted(
    submission_id: UUID, code: str, aips: Collection[UUID], is_whole: bool, keeps_upload: bool
) -> None:
    """Notes that AIPs are gone for good. Unless it is to be kept, the upload that holds them goes too."""
    for receipt in Receipt.objects.filter(submission=submission_id):
        gone = set(map(str, aips))
        receipt.aips = [
            [id, unit, "" if id in gone else title, size] for id, unit, title, size in receipt.aips
        ]
        receipt.save()
    for submission in Submission.objects.filter(pk=submission_id):
        with changing(submission):
            record(submission, None, EventKind.DELETED, not is_whole, reference_code=code, is_whole=is_whole)
            if not keeps_upload:
                submission.delete_upload_at = timezone.now()
                submission.save()
            if submission.delete_upload_at and can_be_erased(submission):
                erase(submission)
            elif not is_whole and submission.original_deleted_at:
                erase_traces(submission)
