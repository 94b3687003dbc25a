"""Making a package of a folder: a short form, the tree as it will be delivered, and the wait."""

from http import HTTPStatus

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.archive import current_language
from portal.core.pages import asked_number, carried_out, form_methods, is_partial, posted, showing_a_refusal
from portal.submissions.forms.packing import ParticularsForm, TreeForm, file_rows, unit_rows
from portal.submissions.models import Packing, PackingState, Submission
from portal.submissions.services import foreign
from portal.submissions.services import packing as service
from portal.submissions.views.common import about_submission, back_to, page

PAGE_SIZE = 50


@needs(Permission.SUBMIT)
@form_methods
@about_submission
def particulars(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Asks for what a folder cannot say about itself."""
    found = service.packing_of(submission)
    if found.state == PackingState.PACKING:
        return redirect("submissions:pack_tree", submission.pk)
    service.require_packable(submission, current_user(request))
    form = ParticularsForm(posted(request), vars(found) if found.title else _from_agreement(submission))
    if carried_out(form, lambda: service.describe(submission, service.Particulars(**form.cleaned_data))):
        return redirect("submissions:pack_tree", submission.pk)
    return page(request, "pack/particulars", submission, {"form": form})


@needs(Permission.SUBMIT)
@form_methods
@about_submission
def tree(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Shows the folder as it will be delivered, or the wait while it is packed."""
    found = Packing.objects.filter(original=submission).first()
    if found is None:
        return redirect("submissions:pack", submission.pk)
    if is_partial(request):
        if found.state == PackingState.PACKING:
            return HttpResponse(status=HTTPStatus.NO_CONTENT)
        return back_to(request, found.result) if found.result else HttpResponseClientRedirect(request.path)
    if found.state in (PackingState.PACKING, PackingState.DONE):
        return page(request, "pack/waiting", submission, {"packing": found})
    service.require_packable(submission, current_user(request))
    if request.method == "POST" and request.POST.get("revision") != str(found.revision):
        messages.error(request, _("Someone has changed these choices meanwhile. Look at them again."))
        return redirect(request.path)
    if units := foreign.described_units(submission):
        return _described(request, submission, found, units)
    return _editor(request, submission, found)


def _described(
    request: HttpRequest, submission: Submission, found: Packing, units: list[foreign.UnitLine]
) -> HttpResponse:
    """Shows a package that describes itself, and so leaves nothing to choose."""
    if request.method == "POST":
        return _onward(request, submission)
    shown = Paginator(units, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"packing": found, "refusal": found.refusal.get(current_language(), ""), "page": shown}
    return page(request, "pack/described", submission, context)


def _editor(request: HttpRequest, submission: Submission, found: Packing) -> HttpResponse:
    preview, rows, folder = service.preview(found), [], None
    if preview:
        asked = asked_number(request, "folder")
        folder = next((entry for entry, number in preview.numbers.items() if number == asked), None)
        rows = file_rows(preview, folder) if folder else list(unit_rows(preview))
    shown = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    chosen = service.options_of(found).choices
    form = TreeForm(
        posted(request), list(shown), chosen, revision=found.revision, dossier_depth=found.dossier_depth
    )

    def save() -> None:
        service.choose(submission, found.revision, form.cleaned_data["dossier_depth"], form.choices)

    if carried_out(form, save):
        return _onward(request, submission)
    if preview and preview.absent:
        _warn_of_absent(request, preview.absent)
    entries = list(preview.outline.root.walk()) if preview else []
    signs = service.signs_in(submission, preview.outline.root) if preview else {}
    context = {
        "is_being_read": signs is None,
        "signs": list((signs or {}).items()),
        "sighted": {row.entry for row in shown if signs and not signs.keys().isdisjoint(row.entry.walk())},
        "packing": found,
        "refusal": found.refusal.get(current_language(), ""),
        "form": form,
        "page": shown,
        "preview": preview,
        "folder": folder,
        "files": [entry for entry in entries if not entry.is_folder],
        "size": sum(entry.size for entry in entries),
        "renamed": [entry for entry in entries if entry.new_name != entry.name],
    }
    return page(request, "pack/tree", submission, context)


def _warn_of_absent(request: HttpRequest, paths: list[str]) -> None:
    message = _(
        "Some folders or files that were left out or marked as personal data are not in this version. "
        "If they have moved or have new names, choose them again."
    )
    # They may have been chosen in a trial check, which archivists never see.
    names = [] if current_user(request).may(Permission.REVIEW) else paths[:PAGE_SIZE]
    messages.warning(request, f"{message} {', '.join(names)}".strip())


def _onward(request: HttpRequest, submission: Submission) -> HttpResponse:
    """Does what the pressed button says. Each one saves the page first, so no choice is lost."""
    if "pack" in request.POST:
        with showing_a_refusal(request):
            service.request_packing(submission, current_user(request))
        return redirect(request.path)
    if "particulars" in request.POST:
        return redirect("submissions:pack", submission.pk)
    query = {name: request.GET.get(name, "") for name in ("folder", "page")}
    if "folder" in request.POST:
        query = {"folder": request.POST["folder"]}
    elif "page" in request.POST:
        query["page"] = request.POST["page"]
    given = {name: value for name, value in query.items() if value}
    return redirect(reverse("submissions:pack_tree", args=[submission.pk], query=given))


def _from_agreement(submission: Submission) -> dict[str, object]:
    return {
        "title": submission.file_name.removesuffix(".zip").removesuffix(".ZIP"),
        "creator": submission.organisation.name,
        "protection_period": submission.organisation.profile().default_protection_period,
        "convert": True,
    } | foreign.own_particulars(submission)
