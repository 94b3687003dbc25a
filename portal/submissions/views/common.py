"""What the views of one submission share."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Concatenate, ParamSpec
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from portal.accounts.access import current_user
from portal.accounts.models import User
from portal.core.errors import Refused
from portal.core.pages import asked_number, is_partial
from portal.submissions.access import may_download_files, submission_for
from portal.submissions.models import Event, PackageUnit, Submission, Withheld
from portal.submissions.queries.findings import is_plain_folder
from portal.submissions.queries.versions import changes_since, corrections
from portal.submissions.services.changing import require_current, require_state
from portal.submissions.services.downloads import file_in, preview
from portal.submissions.services.packing import can_be_packed
from portal.submissions.services.receiving import can_be_delivered, delivery_of
from portal.submissions.services.repairs import can_be_converted, can_be_repaired

P = ParamSpec("P")

MOST_CHANGES = 100


def about_submission(
    view: Callable[Concatenate[HttpRequest, Submission, P], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Hands the view its submission. A refusal that the view lets pass is shown on the submission's page."""

    def found(
        request: HttpRequest, submission_id: UUID, *args: P.args, **kwargs: P.kwargs
    ) -> HttpResponseBase:
        submission = submission_for(current_user(request), submission_id)
        try:
            return view(request, submission, *args, **kwargs)
        except Refused as refusal:
            messages.error(request, refusal.message)
            return back_to(request, submission)

    return found


def page(
    request: HttpRequest, template: str, submission: Submission, context: Mapping[str, object]
) -> HttpResponse:
    """Renders a template about a submission, with what all of those need."""
    about = {
        "submission": submission,
        "report": None if submission.withheld == Withheld.WHOLE else submission.report,
        "correction": None if submission.accepted_at else corrections(submission).first(),
        "may_download": may_download_files(current_user(request), submission),
    }
    return render(request, f"submissions/{template}.html", {**about, **context})


def easy_ways(submission: Submission, user: User | None = None) -> dict[str, object]:
    """Returns what the portal can do for the producer, which the overview and the report lead with."""
    can_pack = can_be_packed(submission, user)
    return {
        "can_be_repaired": can_be_repaired(submission),
        "can_be_converted": can_be_converted(submission),
        "can_be_packed": can_pack,
        "is_plain_folder": can_pack and submission.report and is_plain_folder(submission.report),
        "can_be_delivered": can_be_delivered(submission),
        "delivery": delivery_of(submission),
    }


def require_open_to(submission: Submission, allowed: bool) -> None:
    """Refuses a form that a submission's state rules out. Of a replaced one, it says that instead."""
    require_current(submission)
    require_state(submission, allowed)


def back_to(request: HttpRequest, submission: Submission, fragment: str = "") -> HttpResponse:
    """Redirects to the submission's overview, as a whole page even where htmx asked for a part."""
    address = reverse("submissions:detail", args=[submission.pk], fragment=fragment or None)
    return HttpResponseClientRedirect(address) if is_partial(request) else redirect(address)


def preview_context(
    request: HttpRequest, submission: Submission, number: int, holder: PackageUnit | None = None
) -> dict[str, object]:
    """Returns the page `sheet` of a file for a template, or the reason why there is none."""
    file, sheet = file_in(submission, number), asked_number(request, "sheet") or 1
    try:
        return {
            "file": file,
            "sheet": sheet,
            "preview": preview(submission, current_user(request), file, sheet, holder),
        }
    except Refused as refusal:
        return {"file": file, "no_preview": refusal.message}


class Sight:
    """Reads the revision that a link or a form carries. `parts/changes.html` shows it in the next form.

    A stale form keeps its revision until its sender ticks that they have read the changes.
    """

    def __init__(self, request: HttpRequest, submission: Submission, knows_own: bool = False) -> None:
        """With `knows_own`, what the same person has changed on another page counts as seen."""
        given = request.POST if request.method == "POST" else request.GET
        said = [given.get(name, "") for name in ("revision", "noted")]
        self._submission, self._latest = submission, submission.delivery.revision
        self.revision = max(
            (int(text) for text in said if text.isdecimal() and len(text) < 10), default=self._latest
        )
        if knows_own and self.revision < self._latest:
            by_others = changes_since(submission, self.revision).exclude(actor=request.user.pk)
            self.revision = self.revision if by_others.exists() else self._latest

    @cached_property
    def changes(self) -> list[Event]:
        """The changes that they have not seen, oldest first. Further ones come up once these are noted."""
        return list(changes_since(self._submission, self.revision)[:MOST_CHANGES])

    @property
    def next_revision(self) -> int:
        """The revision that the next form carries. After a restore, the seen one can be too high."""
        return min(self.revision, self._latest)
