"""A person's own account: name, password, second factor and API tokens."""

from allauth.account import views as allauth
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portal.accounts.access import current_user, signed_in
from portal.accounts.forms.people import NameForm, TokenForm
from portal.accounts.models import User
from portal.accounts.services.tokens import delete_token
from portal.core.pages import form_methods, posted
from portal.core.repeats import final


@signed_in
@form_methods
def profile(request: HttpRequest) -> HttpResponse:
    """Shows and changes one's own name."""
    # A copy, so that the masthead does not show a name that the form refuses.
    form = NameForm(posted(request), instance=User.objects.get(pk=current_user(request).pk))
    if form.is_valid():
        form.save(commit=False).save(update_fields=form.Meta.fields)
        messages.success(request, _("Your name has been saved."))
        return redirect("accounts:profile")
    return render(request, "accounts/profile.html", {"form": form})


@signed_in
@form_methods
def change_password(request: HttpRequest) -> HttpResponse:
    if not current_user(request).has_usable_password():
        return redirect("mfa_index")
    view = allauth.PasswordChangeView.as_view(success_url=reverse("mfa_index"))
    response: HttpResponse = view(request)
    return response


@signed_in
@form_methods
def tokens(request: HttpRequest) -> HttpResponse:
    """Lists one's own tokens, and makes a new one."""
    user = current_user(request)
    form, secret = TokenForm(user, posted(request)), None
    if form.is_valid():
        # No redirect: the secret would have to wait in the session, which is stored.
        form, secret = TokenForm(user), form.issue()
    context = {"form": form, "secret": secret, "tokens": user.tokens.all()}
    response = render(request, "accounts/tokens.html", context)
    return final(response) if secret else response


@signed_in
@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    token = delete_token(current_user(request), token_id)
    messages.success(request, _("The token “%(name)s” no longer works.") % {"name": token.name})
    return redirect("accounts:tokens")
