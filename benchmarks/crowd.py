"""Fills the queue. It runs inside `accessio manage shell`."""

from copy import copy
from itertools import cycle
from uuid import uuid4

from django.db import connection, transaction

from portal.accounts.models import Organisation
from portal.submissions.models import CheckReport, Delivery, State, Submission

_ORGANISATIONS = 50
_STATES = (State.IN_REVIEW, State.INVALID, State.REJECTED, State.WITHDRAWN)


@transaction.atomic
def fill(total: int) -> None:
    """Copies a checked submission and its report's summary, without the package and its rows."""
    model = Submission.objects.select_related("report").filter(state=State.IN_REVIEW).latest("created_at")
    offices = [Organisation.objects.create(name=f"Example Office {n}") for n in range(1, _ORGANISATIONS)]
    submissions = [copy(model) for _ in range(total - Submission.objects.count())]
    reports = [copy(model.report) for _ in submissions]
    for number, (submission, report, office, state) in enumerate(
        zip(submissions, reports, cycle([model.organisation, *offices]), cycle(_STATES))
    ):
        submission.pk, submission.organisation, submission.state = uuid4(), office, state
        submission.delivery = Delivery(current=submission, amended=submission)
        submission.file_name = f"SIP_20240115_AMT_{number}.zip"
        report.pk, report.submission = None, submission
    for submission, report in zip(submissions, CheckReport.objects.bulk_create(reports), strict=True):
        submission.report = report
    Delivery.objects.bulk_create([submission.delivery for submission in submissions])
    Submission.objects.bulk_create(submissions)
    with connection.cursor() as cursor:
        # A queue that grew over years has statistics.
        cursor.execute(
            "ANALYZE submissions_submission, submissions_delivery, submissions_report, accounts_organisation"
        )
