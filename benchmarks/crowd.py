"""Fills the queue or the holdings. It runs inside `accessio manage shell`."""

from copy import copy
from datetime import date
from itertools import cycle
from uuid import uuid4

from django.db import connection, transaction

from benchmarks.contents import SUBJECTS
from ingest.description import Access
from ingest.packages.aip.records import access_as_json
from portal.accounts.models import Organisation
from portal.core.copying import array_text, copy_rows, json_text
from portal.core.search import tsvector
from portal.holdings.models import ArchivedUnit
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


@transaction.atomic
def fill_holdings(total: int) -> None:
    """Copies an archived document up to `total` units. Half are closed, and have a word of their own."""
    model = ArchivedUnit.objects.filter(level="item").select_related("accession").defer("words")[0]
    accession, first = model.accession_id, ArchivedUnit.objects.count() + 1
    alike = {
        field.column: getattr(model, field.attname)
        for field in model._meta.concrete_fields
        if field.name != "words"
    }
    alike |= {name: json_text(alike[name]) for name in ("shared_conditions", "fields", "files", "delivered")}
    alike |= {"ancestors": array_text(model.ancestors), "accession_id": accession}
    conditions = [
        json_text(access_as_json(Access(protection_end=date(year, 12, 31)))) for year in (1990, 2090)
    ]

    def row(number: int) -> dict[str, object]:
        is_closed, code = number // 20 % 2, f"{model.accession.reference_code}.{number}"
        title = (
            f"{SUBJECTS[number % len(SUBJECTS)]} {number} Mühleweg {number // 20}"
            + " Vormundschaft" * is_closed
        )
        own = {"number": number, "last": number, "code": code, "folded_code": code.lower(), "title": title}
        return (
            alike
            | own
            | {"words": tsvector(title, ""), "conditions": conditions[is_closed], "seems_open": not is_closed}
        )

    copy_rows(ArchivedUnit, map(row, range(first, total + 1)))
    with connection.cursor() as cursor:
        for index in ("holdings_unit_words", "holdings_unit_open_words"):
            cursor.execute("SELECT gin_clean_pending_list(%s)", [index])
        cursor.execute("ANALYZE holdings_unit")
