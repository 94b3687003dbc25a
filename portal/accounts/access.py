"""Who is asking, which permission a route or service demands, and which organisations a person may see.

Every page names its audience with a decorator; one that names none is closed.
"""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Concatenate, ParamSpec

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django_htmx.http import HttpResponseClientRefresh
from ninja.errors import HttpError
from ninja.security import HttpBearer, SessionAuth

from portal.accounts.models import Organisation, Permission, User, digest_of
from portal.core.errors import Refused

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]
AUDIENCE_MARK = "names_its_audience"


def visible_organisations(user: User) -> QuerySet[Organisation]:
    """Returns every organisation to a reviewer, and to anyone else the one that they belong to."""
    offices = Organisation.objects.all()
    return offices if user.may(Permission.REVIEW) else offices.filter(members=user)


def organisation_for(user: User, organisation_id: int) -> Organisation:
    """Returns an organisation. One that the user may not see is a 404."""
    return get_object_or_404(visible_organisations(user), pk=organisation_id)


def current_user(request: HttpRequest) -> User:
    """Returns the person behind a request that one of the guards below has let in."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def user_for_token(secret: str) -> User | None:
    """Returns the active person to whom an API token belongs."""
    return User.objects.filter(is_active=True, tokens__digest=digest_of(secret)).first()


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
    """Admits those who may submit to a tus view, by a token or by a session with its CSRF header.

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
    return None


def _turn_away_client(request: HttpRequest) -> HttpResponse | None:
    try:
        if request.method == "OPTIONS" or any(
            authenticate(request) for authenticate in having(Permission.SUBMIT)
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


class Token(HttpBearer):
    """Admits to the API by a personal token."""

    def __init__(self, permission: Permission) -> None:
        super().__init__()
        self.permission = permission

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        return _admit(request, user_for_token(token), self.permission)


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
