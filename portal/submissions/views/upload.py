"""The upload page. With scripts it sends over tus; this plain form is what is left without them."""

from io import BytesIO
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from ingest.limits import Limits
from ingest.rules.formats import format_names
from portal.accounts.access import current_user, needs
from portal.accounts.models import Organisation, Permission, User
from portal.core.errors import Refused
from portal.core.pages import form_methods
from portal.submissions.forms.handling import UploadForm
from portal.submissions.models import Submission, Upload
from portal.submissions.services.changing import require_state
from portal.submissions.services.receiving import submit_file
from portal.submissions.views.common import about_submission, back_to

# The script puts the id of a finished upload in its place.
ANY_ID = UUID(int=0)


@needs(Permission.SUBMIT)
@form_methods
def upload(request: HttpRequest) -> HttpResponse:
    """Shows the upload page, and receives its plain form."""
    return _receive(request, None)


@needs(Permission.SUBMIT)
@form_methods
@about_submission
def correct(request: HttpRequest, submission: Submission) -> HttpResponse:
    """The same for a corrected version of a submission."""
    require_state(submission, submission.can_be_corrected)
    return _receive(request, submission)


@needs(Permission.ACT_FOR_OFFICE)
@require_safe
def sample(request: HttpRequest, kind: str) -> FileResponse:
    """Answers with a sample package, in a demo only."""
    from ingest.packages import samples

    offered = {
        "valid": (samples.VALID_SAMPLE, samples.write_valid_sample),
        "faulty": (samples.FAULTY_SAMPLE, samples.write_faulty_sample),
    }
    if not settings.DEMO or kind not in offered:
        raise Http404
    name, write = offered[kind]
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.zip"
        write(path)
        return FileResponse(BytesIO(path.read_bytes()), as_attachment=True, filename=path.name)


def _receive(request: HttpRequest, previous: Submission | None) -> HttpResponse:
    user = current_user(request)
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        given = form.cleaned_data
        try:
            made = submit_file(
                user,
                given["file"],
                given["purpose"] == "trial",
                previous,
                given["request_key"],
                given["organisation"] and given["organisation"].pk,
            )
            return back_to(request, made)
        except Refused as refusal:
            form.add_error("file", refusal.message)
    return render(request, "submissions/upload/page.html", _context(user, form, previous))


def _context(user: User, form: UploadForm, previous: Submission | None) -> dict[str, object]:
    own = (
        Upload.objects.filter(user=user, submission=None)
        .select_related("organisation")
        .order_by("touched_at")
    )
    unfinished = list(own.filter(previous=previous) if previous else own)
    latest = unfinished[-1] if unfinished else previous
    office = previous.organisation if previous else user.organisation
    profile = office.profile() if office else None
    return {
        "offices": None if office else Organisation.objects.all(),
        "chosen_office": unfinished[-1].organisation_id if unfinished else None,
        "errors": [error for errors in form.errors.values() for error in errors],
        # Always a new one: after the back button, the old key would belong to another file.
        "request_key": UploadForm()["request_key"],
        "previous": previous,
        "unfinished": unfinished,
        "is_trial": form.data["purpose"] == "trial" if "purpose" in form.data else latest and latest.is_trial,
        "profile": profile,
        "formats": format_names(profile.formats) if profile else [],
        "limit": Limits.from_environment().upload_bytes,
        "trial_days": ceil(settings.TRIAL_EXPIRY_HOURS / 24),
        "any_id": ANY_ID,
        "is_demo": settings.DEMO,
    }
