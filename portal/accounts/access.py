"""Who is asking, which permission a route or service demands, and which organisations a person may see.

Every page names its audience with a decorator; one that names none is closed.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import wraps
from http import HTTPStatus
from typing import Concatenate, ParamSpec

from allauth.account.authentication import get_authentication_records
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django_htmx.http import HttpResponseClientRefresh
from ninja.errors import HttpError
from ninja.security import APIKeyQuery, HttpBearer, SessionAuth

from portal.accounts.models import ApiToken, Organisation, Permission, Role, TokenScope, User, digest_of
from portal.core.errors import Refused

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]
SECOND_FACTOR_SET_UP = "has_set_up_second_factor"
"""In a session: it has given a first code, which counts like one at signing in."""
_WAYS_TO_A_CODE = ("mfa_activate_totp", "mfa_reauthenticate", "account_reauthenticate")
LAST_USE_STEP = timedelta(minutes=1)
AUDIENCE_MARK = "names_its_audience"


def visible_organisations(user: User) -> QuerySet[Organisation]:
    """Returns every organisation to a reviewer, and to anyone else the one that they belong to."""
    offices = Organisation.objects.all()
    if user.may(Permission.REVIEW):
        return offices
    return offices.filter(members=user) if user.may(Permission.ACT_FOR_OFFICE) else offices.none()


def organisation_for(user: User, organisation_id: int) -> Organisation:
    """Returns an organisation. One that the user may not see is a 404."""
    return get_object_or_404(visible_organisations(user), pk=organisation_id)


def current_user(request: HttpRequest) -> User:
    """Returns the person behind a request that one of the guards below has let in."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def user_for_token(secret: str) -> User | None:
    """Returns the active person to whom an API token belongs, narrowed by it. None if it has expired."""
    found = ApiToken.objects.filter(user__is_active=True, digest=digest_of(secret))
    if (token := found.select_related("user").first()) is None or token.has_expired:
        return None
    token.user.token = token
    return token.user


def owes_second_factor(request: HttpRequest) -> bool:
    """Tells whether a member of staff has yet to pass the second factor that the settings demand."""
    user = request.user
    if not (settings.REQUIRE_SECOND_FACTOR and isinstance(user, User) and user.role != Role.PRODUCER):
        return False
    methods = {record["method"] for record in get_authentication_records(request, user)}
    has_passed = "mfa" in methods or request.session.get(SECOND_FACTOR_SET_UP, False)
    return "socialaccount" not in methods and not (has_passed and is_mfa_enabled(user))


def require(user: User, permission: Permission) -> None:
    """Refuses a person who lacks a permission. A service calls it, so that the rule holds for any caller."""
    if not user.may(permission):
        raise Refused(_("Your role does not allow this."), HTTPStatus.FORBIDDEN)


def public(view: View[P]) -> View[P]:
    """Admits anybody to a page."""
    return _guarded(view, lambda request: None)


def needs(permission: Permission) -> Callable[[View[P]], View[P]]:
    """Returns a decorator that admits to a page those who are signed in and have a permission."""
    return lambda view: _guarded(view, lambda request: _turn_away(request, permission))


def signed_in(view: View[P]) -> View[P]:
    """Admits a person to a page about their own account."""
    return _guarded(view, lambda request: _turn_away(request, Permission.OWN_ACCOUNT))


def upload_api(view: View[P]) -> View[P]:
    """Admits those who may deliver to a tus view, by a token or by a session with its CSRF header.

    Anybody may send OPTIONS, with which a client learns what the server can do.
    """
    return csrf_exempt(_guarded(view, _turn_away_client))


def _guarded(view: View[P], refusal: Callable[[HttpRequest], HttpResponse | None]) -> View[P]:
    @wraps(view)
    def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        return refusal(request) or view(request, *args, **kwargs)

    setattr(guarded, AUDIENCE_MARK, True)
    return guarded


def _turn_away(request: HttpRequest, permission: Permission) -> HttpResponse | None:
    if not request.user.is_authenticated:
        # htmx would put the sign-in page into the middle of the page that asked.
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        return redirect_to_login(request.get_full_path())
    if not current_user(request).may(permission):
        raise PermissionDenied
    if owes_second_factor(request) and getattr(request.resolver_match, "url_name", "") not in _WAYS_TO_A_CODE:
        messages.info(request, _("This archive requires two-factor authentication of its staff."))
        step = "mfa_reauthenticate" if is_mfa_enabled(request.user) else "mfa_activate_totp"
        return redirect(reverse(step, query={"next": request.get_full_path()}))
    return None


def _turn_away_client(request: HttpRequest) -> HttpResponse | None:
    try:
        if request.method == "OPTIONS" or any(
            authenticate(request) for authenticate in having(Permission.DELIVER)
        ):
            return None
    except HttpError as refusal:
        return JsonResponse({"detail": str(refusal)}, status=refusal.status_code)
    return JsonResponse(
        {"detail": "Unauthorized"}, status=HTTPStatus.UNAUTHORIZED, headers={"WWW-Authenticate": "Bearer"}
    )


def _admit(request: HttpRequest, user: User | None, permission: Permission) -> User | None:
    if user is None:
        return None
    if not user.may(permission):
        raise HttpError(HTTPStatus.FORBIDDEN, _("Your role does not allow this."))
    request.user = user
    return user


def _note_use(token: ApiToken) -> None:
    if token.last_used_at is None or token.last_used_at < timezone.now() - LAST_USE_STEP:
        with suppress(DatabaseError):  # A database that is full must still answer.
            ApiToken.objects.filter(pk=token.pk).update(last_used_at=timezone.now())


class Token(HttpBearer):
    """Admits to the API by a personal token."""

    def __init__(self, permission: Permission) -> None:
        super().__init__()
        self.permission = permission

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if (user := user_for_token(token)) is None or user.token is None:
            return None
        _note_use(user.token)
        if not user.token.covers(request.method, self.permission):
            raise HttpError(HTTPStatus.FORBIDDEN, _("This token’s scope does not allow this."))
        return _admit(request, user, self.permission)


class TokenInAddress(APIKeyQuery):
    """Admits a program that can send no header. An address leaks easily, so its token may only deliver."""

    param_name = "token"

    def authenticate(self, request: HttpRequest, key: str | None) -> User | None:
        user = Token(Permission.DELIVER).authenticate(request, key or "")
        if user and user.token and user.token.scope != TokenScope.DELIVER:
            raise HttpError(
                HTTPStatus.FORBIDDEN, _("This address takes only a token of the scope “deliver”.")
            )
        return user


class Session(SessionAuth):
    """Admits to the API by the session of a browser."""

    def __init__(self, permission: Permission) -> None:
        super().__init__()
        self.permission = permission

    def __call__(self, request: HttpRequest) -> User | None:
        # A wrong or missing token is a 401: it neither falls back on a cookie nor fails the CSRF check.
        if "Authorization" in request.headers or not request.user.is_authenticated:
            return None
        super().__call__(request)
        if owes_second_factor(request):
            raise HttpError(
                HTTPStatus.FORBIDDEN, _("This archive requires two-factor authentication of its staff.")
            )
        return _admit(request, current_user(request), self.permission)


def having(permission: Permission) -> tuple[Token, Session]:
    """Returns the `auth` of an API, a router or an operation that demands a permission."""
    return Token(permission), Session(permission)


BY_DEFAULT = having(Permission.SUBMIT)
"""For an operation of the API that names no permission."""


class ClosedByDefault(MiddlewareMixin):
    """Refuses every view that names no audience. The API's operations inherit theirs from the API."""

    def process_view(self, request: HttpRequest, view: object, *arguments: object) -> None:
        in_api = request.resolver_match and "ninja" in request.resolver_match.app_names
        if not in_api and not hasattr(view, AUDIENCE_MARK):
            raise PermissionDenied("This view names no audience: see portal/accounts/access.py.")
