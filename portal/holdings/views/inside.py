"""The archived files with personal data or a stamp, and a package's files that the holdings have already."""

from functools import partial
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user
from portal.core.pages import form_methods
from portal.holdings import queries
from portal.holdings.queries.inside import files_held_already, where_held
from portal.holdings.services import indexing, inside
from portal.holdings.views.common import PAGE_SIZE, curating_page
from portal.submissions.access import submission_for
from portal.submissions.services.changing import require_contents
from portal.texts.pages import SuspectsPage


@curating_page
@require_safe
def deliveries(request: HttpRequest) -> HttpResponse:
    """Lists the deliveries in which suspect files wait for a decision."""
    waiting = queries.accessions().filter(waiting_suspects__gt=0).order_by("archived_at", "pk")
    page = Paginator(waiting, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "holdings/suspects.html", {"page": page, "indexing": indexing.progress()})


@curating_page
@form_methods
def suspects(request: HttpRequest, submission_id: UUID) -> HttpResponse:
    """Lists a delivery's suspect files by dossier with their passages, to close or dismiss some."""
    user, accession = current_user(request), get_object_or_404(queries.accessions(), submission=submission_id)
    listing = SuspectsPage(request, submission_id, inside.suspects(accession, user))
    if listing.is_decided_by(partial(inside.decide, accession, user)):
        return redirect(request.path)
    inside.note_shown(accession, user, list(listing.page))
    context = {"accession": accession, "listing": listing, "indexing": indexing.progress()}
    return render(request, "holdings/suspects.html", context)


@curating_page
@require_safe
def held_already(request: HttpRequest, submission_id: UUID) -> HttpResponse:
    """Lists the files of a package whose bytes are in the holdings already, and where."""
    submission = submission_for(current_user(request), submission_id)
    report = require_contents(submission)
    page = Paginator(files_held_already(report), PAGE_SIZE).get_page(request.GET.get("page"))
    places = where_held(report, list(page))
    context = {
        "submission": submission,
        "report": report,
        "page": page,
        "rows": [(file, places[file.number]) for file in page],
        "indexing": indexing.progress(),
    }
    return render(request, "holdings/held_already.html", context)
