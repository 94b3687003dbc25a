"""The archivists' pages about organisations."""

from django.conf import settings
from django.contrib import messages
from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from portal.accounts.access import current_user, needs
from portal.accounts.forms.agreement import AgreementForm
from portal.accounts.forms.people import OrganisationForm
from portal.accounts.forms.wording import history, summary
from portal.accounts.models import Organisation, Permission
from portal.accounts.queries import everyone
from portal.accounts.services import agreements
from portal.core.errors import Refused
from portal.core.pages import form_methods, posted


@needs(Permission.ADMINISTER)
@form_methods
def listing(request: HttpRequest) -> HttpResponse:
    """Lists the organisations, and adds one."""
    form = OrganisationForm(posted(request))
    if form.is_valid():
        messages.success(request, _("The organisation has been added. Now invite the people who deliver."))
        return redirect(
            "accounts:organisation", agreements.save_organisation(form.instance, current_user(request)).pk
        )
    organisations = Organisation.objects.order_by("name").annotate(
        active=Count("members", Q(members__is_active=True), distinct=True),
        agreement_version=Max("agreements__version"),
    )
    return render(request, "accounts/organisations.html", {"organisations": organisations, "form": form})


@needs(Permission.ADMINISTER)
@form_methods
def details(request: HttpRequest, organisation_id: int) -> HttpResponse:
    """Shows an organisation with its people and its agreement, and renames it."""
    organisation = get_object_or_404(Organisation, pk=organisation_id)
    form = OrganisationForm(posted(request), instance=Organisation.objects.get(pk=organisation_id))
    if form.is_valid():
        agreements.save_organisation(form.instance, current_user(request))
        messages.success(request, _("The changes have been saved."))
        return redirect("accounts:organisation", organisation_id)
    context = {
        "organisation": organisation,
        "form": form,
        "people": everyone().filter(organisation=organisation),
        "summary": summary(organisation.agreement),
        "history": history(organisation),
        "inbox": settings.INBOX and settings.INBOX / str(organisation.pk),
    }
    return render(request, "accounts/organisation.html", context)


@needs(Permission.ADMINISTER)
@form_methods
def agreement(request: HttpRequest, organisation_id: int, version: int | None = None) -> HttpResponse:
    """Shows and saves an organisation's agreement.

    Saving an earlier version's form brings its terms back, as a new version.
    """
    organisation = get_object_or_404(Organisation, pk=organisation_id)
    in_force = organisation.agreement
    shown = get_object_or_404(organisation.agreements.all(), version=version) if version else in_force
    form = AgreementForm(posted(request), shown, in_force.version)
    if form.is_valid():
        try:
            saved = agreements.revise(organisation, form.revision(), current_user(request))
        except Refused as refusal:
            form.add_error(refusal.field if refusal.field in agreements.ROUTINE else None, refusal.message)
            form.rebase(organisation.agreement.version)
        else:
            message = _("Version %(version)d is in force. It applies to every check from now on.")
            messages.success(request, message % {"version": saved.version})
            return redirect("accounts:organisation", organisation_id)
    context = {"organisation": organisation, "form": form, "shown": shown, "in_force": in_force}
    return render(request, "accounts/agreement.html", context)
