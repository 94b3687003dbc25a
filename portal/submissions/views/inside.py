"""The files of a package in which personal data or a stamp was found."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.pages import form_methods
from portal.submissions.models import Submission, Withheld
from portal.submissions.services import inside
from portal.submissions.views.common import Sight, about_submission, page
from portal.texts.pages import SuspectsPage
from portal.texts.review import Verdict


@needs(Permission.REVIEW)
@form_methods
@about_submission
def suspects(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Lists them by dossier with their passages, to close or dismiss some."""
    if submission.archived_at and submission.withheld != Withheld.WHOLE:
        return redirect("holdings:suspects_of", submission.pk)
    user, sight = current_user(request), Sight(request, submission, knows_own=True)
    listing = SuspectsPage(request, submission.pk, inside.suspects(submission, user))

    def decide(ids: Sequence[str], verdict: Verdict, reason: str) -> None:
        inside.decide(submission, user, ids, verdict, reason, sight.revision)

    if listing.is_decided_by(decide):
        return redirect(request.path)
    inside.note_shown(submission, user, list(listing.page))
    return page(request, "files/suspects", submission, {"listing": listing, "sight": sight})
