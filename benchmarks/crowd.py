"""Fills the queue or the holdings. It runs inside `accessio manage shell`."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from itertools import chain, cycle
from random import Random
from uuid import UUID, uuid4

from django.db import connection, transaction

from benchmarks.contents import SUBJECTS
from benchmarks.real_records import real_pages
from ingest.description import Access
from ingest.packages.aip.records import access_as_json
from portal.accounts.models import Organisation
from portal.core.copying import Columns, array_text, copy_rows, json_text
from portal.core.search import positioned_words, tsvector
from portal.holdings.models import Accession, ArchivedUnit, HeldFile
from portal.submissions.models import CheckReport, Delivery, State, Submission
from portal.texts.models import Passage
from portal.texts.words import passages_of

_PAGES_PER_FILE = 10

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


def fill_index(pages: int) -> None:
    """Gives copies of an archived document a file of ten real pages each, up to so many pages."""
    fill_holdings(pages // _PAGES_PER_FILE + ArchivedUnit.objects.count())
    accession = Accession.objects.get()
    copies = accession.units.order_by("-number").values_list("number", flat=True)[: pages // _PAGES_PER_FILE]
    digests = {number: UUID(bytes=Random(number).randbytes(16)) for number in copies}
    place = {"accession_id": accession.pk, "position": 1, "name": "Akte.pdf"}
    copy_rows(HeldFile, (place | {"unit": number, "digest": digest} for number, digest in digests.items()))
    texts = cycle([[(each, positioned_words(each)) for each in passages_of(page)] for page in real_pages()])

    def rows(digest: UUID) -> Iterator[Columns]:
        passages = ((page, *each) for page in range(1, _PAGES_PER_FILE + 1) for each in next(texts))
        for number, (page, text, words) in enumerate(passages):
            key = {"submission": accession.submission, "digest": digest, "number": number}
            yield key | {"page": page, "member": "", "text": text, "words": words}

    copy_rows(Passage, chain.from_iterable(map(rows, digests.values())))
    with connection.cursor() as cursor:
        cursor.execute(
            "VACUUM ANALYZE texts_passage, holdings_heldfile"
        )  # As autovacuum does within minutes.
