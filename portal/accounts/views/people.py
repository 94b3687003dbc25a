"""The administrators' pages about people, and the log of what they have done."""

from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from portal.accounts.access import current_user, needs
from portal.accounts.forms.people import InviteForm, LogFilterForm, PersonForm
from portal.accounts.models import LogEntry, Permission, User
from portal.accounts.queries import everyone, find_person, log_entries, log_lines
from portal.accounts.services import invitations, people
from portal.core.downloads import long_csv_attachment
from portal.core.pages import carried_out, form_methods, posted, showing_a_refusal
from portal.core.search import LONGEST_SEARCH, has_all_words

PAGE_SIZE = 50
SEARCHED = ["first_name", "last_name", "username", "email", "organisation__name"]


@needs(Permission.ADMINISTER)
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    """Lists and searches all people."""
    query = request.GET.get("q", "").replace("\0", "")
    found = (
        everyone().filter(has_all_words(query[:LONGEST_SEARCH], *SEARCHED)) if query.strip() else everyone()
    )
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "accounts/people.html", {"page": page, "query": query})


@needs(Permission.ADMINISTER)
@form_methods
def invite(request: HttpRequest) -> HttpResponse:
    """Asks for a new person's details, and mails them a link."""
    initial = {"organisation": request.GET.get("organisation"), "browser_language": get_language()}
    form = InviteForm(posted(request), initial=initial)
    if not form.is_valid():
        return render(request, "accounts/invite.html", {"form": form, "days": invitations.VALID_FOR.days})
    return _send_invitation(request, form.save(commit=False))


@needs(Permission.ADMINISTER)
@form_methods
def details(request: HttpRequest, person_id: int) -> HttpResponse:
    """Shows and changes a person's name, address, role and organisation."""
    person = find_person(person_id)
    form = PersonForm(posted(request), instance=find_person(person_id))
    form.fields["role"].disabled = person == request.user
    if carried_out(form, lambda: people.save_details(form.instance, current_user(request))):
        messages.success(request, _("The changes have been saved."))
        is_still_theirs = find_person(current_user(request).pk).may(Permission.ADMINISTER)
        return redirect("accounts:person", person_id) if is_still_theirs else redirect("/")
    context = {"person": person, "form": form, "has_second_factor": is_mfa_enabled(person)}
    return render(request, "accounts/person.html", context)


@needs(Permission.ADMINISTER)
@require_POST
def invite_again(request: HttpRequest, person_id: int) -> HttpResponse:
    return _send_invitation(request, find_person(person_id))


@needs(Permission.ADMINISTER)
@require_POST
def withdraw_invitation(request: HttpRequest, person_id: int) -> HttpResponse:
    with showing_a_refusal(request, _("The invitation has been withdrawn.")):
        people.withdraw_invitation(find_person(person_id), current_user(request))
    return redirect("accounts:people")


@needs(Permission.ADMINISTER)
@require_POST
def deactivate(request: HttpRequest, person_id: int) -> HttpResponse:
    with showing_a_refusal(request, _("The account has been deactivated.")):
        people.deactivate(find_person(person_id), current_user(request))
    return redirect("accounts:person", person_id)


@needs(Permission.ADMINISTER)
@require_POST
def reactivate(request: HttpRequest, person_id: int) -> HttpResponse:
    with showing_a_refusal(request, _("The account is active again.")):
        people.reactivate(find_person(person_id), current_user(request))
    return redirect("accounts:person", person_id)


@needs(Permission.ADMINISTER)
@require_POST
def remove_second_factor(request: HttpRequest, person_id: int) -> HttpResponse:
    with showing_a_refusal(request, _("Two-factor authentication has been turned off.")):
        people.remove_second_factor(find_person(person_id), current_user(request))
    return redirect("accounts:person", person_id)


@needs(Permission.ADMINISTER)
@require_safe
def log(request: HttpRequest) -> HttpResponseBase:
    """Shows the administration log, or with `csv` answers with all of it that the filters leave."""
    form = LogFilterForm(request.GET)
    entries = log_entries(**form.cleaned_data) if form.is_valid() else LogEntry.objects.none()
    if "csv" in request.GET and form.is_valid():
        return long_csv_attachment(log_lines(entries), "administration-log.csv")
    page = Paginator(entries, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "accounts/log.html", {"form": form, "page": page})


def _send_invitation(request: HttpRequest, person: User) -> HttpResponse:
    with showing_a_refusal(request, _("An invitation is on its way to %(email)s.") % {"email": person.email}):
        invitations.invite(person, current_user(request))
    return redirect("accounts:person", person.pk)
