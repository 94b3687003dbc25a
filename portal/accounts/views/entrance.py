"""The ways in: invitations, the language, and the trips to an OpenID Connect provider."""

from http import HTTPStatus

from allauth.account.decorators import reauthentication_required
from allauth.account.utils import get_next_redirect_url, perform_login
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView
from django.conf import settings
from django.contrib.auth import logout
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views import i18n
from django.views.decorators.http import require_POST, require_safe
from requests import RequestException

from portal.accounts import openid
from portal.accounts.access import public, signed_in
from portal.accounts.forms.sign_in import AcceptInvitationForm
from portal.accounts.models import User
from portal.accounts.services import invitations
from portal.core.pages import form_methods, posted


@public
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Switches the language, and remembers it for a person who is signed in."""
    language = request.POST.get("language", "")
    if language not in dict(settings.LANGUAGES):
        return render(request, "400.html", status=HTTPStatus.BAD_REQUEST)
    if isinstance(request.user, User):
        request.user.language = language
        request.user.save(update_fields=["language"])
    return i18n.set_language(request)


@public
@form_methods
def accept_invitation(request: HttpRequest, secret: str) -> HttpResponse:
    """Lets an invited person set a password.

    Opening the link uses nothing up, because mail scanners open links too.
    """
    if invitation := invitations.open_invitation(secret):
        form = AcceptInvitationForm(posted(request), instance=invitation.user)
        if not form.is_valid():
            context = {"form": form, "person": invitation.user, "secret": secret}
            return render(request, "accounts/invitation.html", context)
        form.save(commit=False)
        if invitations.accept(invitation):
            logout(request)
            welcome: HttpResponse = perform_login(request, invitation.user)
            return welcome
    return render(request, "accounts/invitation_void.html", status=HTTPStatus.NOT_FOUND)


@public
@require_POST
def go_to_provider(request: HttpRequest, provider_id: str) -> HttpResponse:
    """Sends the browser to the OpenID Connect provider to sign in."""
    return _onward(request, provider_id, "login")


@signed_in
@require_POST
def link_provider(request: HttpRequest, provider_id: str) -> HttpResponse:
    """Lets a person add their account at work. It is a lasting way in, so they confirm who they are first."""
    response: HttpResponse = reauthentication_required(_onward)(request, provider_id, openid.LINKING)
    return response


@public
@require_safe
def back_from_provider(request: HttpRequest, provider_id: str) -> HttpResponse:
    """Finishes a sign-in or a linking, when the provider sends the browser back."""
    try:
        client = openid.ProviderClient(request, provider_id)
        client.get_provider()
        response: HttpResponse = OAuth2CallbackView.adapter_view(client)(request)
    except SocialApp.DoesNotExist:
        raise Http404 from None
    except KeyError as cause:  # The provider's configuration lacks an address.
        return openid.failure_page(request, cause)
    return response


def _onward(request: HttpRequest, provider_id: str, process: str) -> HttpResponse:
    """Answers with a page that moves on by itself: the CSP lets no form be redirected to another site."""
    try:
        provider = get_adapter().get_provider(request, provider_id)
        onward = provider.redirect(
            request, process, get_next_redirect_url(request), data=request.POST.get("invitation")
        )
    except SocialApp.DoesNotExist:
        raise Http404 from None
    except (RequestException, KeyError) as cause:
        return openid.failure_page(request, cause)
    response = render(request, "socialaccount/onward.html", {"provider": provider, "url": onward.url})
    response["Refresh"] = f"0; url={onward.url}"
    return response
