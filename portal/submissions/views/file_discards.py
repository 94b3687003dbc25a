"""The form that discards one file."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.amending import ReasonForm
from portal.core.forms import carried_out
from portal.core.pages import form_methods, posted
from portal.submissions.models import Submission
from portal.submissions.queries.contents import units_of_files
from portal.submissions.services import file_discards
from portal.submissions.services.common import require_contents
from portal.submissions.services.downloads import file_in
from portal.submissions.views.common import about_submission, page, require_open_to
from portal.submissions.views.sight import Sight


@needs(Permission.REVIEW)
@form_methods
@about_submission
def discard(request: HttpRequest, submission: Submission, number: int) -> HttpResponse:
    """Names a file and its units, and asks for the reason."""
    require_open_to(submission, submission.awaits_decision)
    file, form = file_in(submission, number), ReasonForm(posted(request))
    file_discards.require_discardable(submission, file)
    form.fields["reason"].help_text = _(
        "It is recorded with your name. If you discard, the producer reads it on the receipt."
    )
    holders = units_of_files(require_contents(submission), [file])[number]
    back = reverse("submissions:files", args=[submission.pk])
    if holders:
        back = reverse("submissions:unit", args=[submission.pk, holders[0].number])
    user, sight = current_user(request), Sight(request, submission, knows_own=True)

    def save() -> None:
        file_discards.discard_file(submission, user, file, form.cleaned_data["reason"], sight.revision)

    if carried_out(form, save):
        return redirect(back)
    context = {"form": form, "sight": sight, "file": file, "holders": holders, "back": back}
    return page(request, "decisions/discard_file", submission, context)
