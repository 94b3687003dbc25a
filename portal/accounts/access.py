"""Who is asking, which roles a route or service admits, and which organisations a person may see.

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

from portal.accounts.models import Organisation, Role, User
from portal.accounts.models.credentials import digest_of
from portal.core.errors import Refused

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]
AUDIENCE_MARK = "names_its_audience"


def visible_organisations(user: User) -> QuerySet[Organisation]:
    return Organisation.objects.all() if user.is_archivist else Organisation.objects.filter(members=user)


def organisation_for(user: User, organisation_id: int) -> Organisation:
    return get_object_or_404(visible_organisations(user), pk=organisation_id)


def current_user(request: HttpRequest) -> User:
    """Returns the person behind a request that one of the guards below has let in."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def user_for_token(secret: str) -> User | None:
    """Returns the active person to whom an API token belongs."""
    return User.objects.filter(is_active=True, tokens__digest=digest_of(secret)).first()


def require_archivist(user: User) -> None:
    """Refuses a producer. A service calls it, so that the rule holds whoever calls the service."""
    if not user.is_archivist:
        raise Refused(_("Only an archivist can do this."), HTTPStatus.FORBIDDEN)


def require_producer(user: User) -> None:
    """Refuses an archivist."""
    if user.is_archivist:
        raise Refused(_("Only the producer can do this."), HTTPStatus.FORBIDDEN)


def public(view: View[P]) -> View[P]:
    return _guarded(view, lambda request: None)


def signed_in(view: View[P]) -> View[P]:
    return _guarded(view, lambda request: _turn_away(request, None))


def producer_only(view: View[P]) -> View[P]:
    return _guarded(view, lambda request: _turn_away(request, Role.PRODUCER))


def archivist_only(view: View[P]) -> View[P]:
    return _guarded(view, lambda request: _turn_away(request, Role.ARCHIVIST))


def upload_api(view: View[P]) -> View[P]:
    """Admits those who are signed in to a tus view, by a token or by a session with its CSRF header.

    Anybody may send OPTIONS, with which a client learns what the server can do.
    """
    return csrf_exempt(_guarded(view, _turn_away_client))


def _guarded(view: View[P], refusal: Callable[[HttpRequest], HttpResponse | None]) -> View[P]:
    @wraps(view)
    def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        return refusal(request) or view(request, *args, **kwargs)

    setattr(guarded, AUDIENCE_MARK, True)
    return guarded


def _turn_away(request: HttpRequest, role: Role | None) -> HttpResponse | None:
    if not request.user.is_authenticated:
        # htmx would put the sign-in page into the middle of the page that asked.
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        return redirect_to_login(request.get_full_path())
    if role and current_user(request).role != role:
        raise PermissionDenied
    return None


def _turn_away_client(request: HttpRequest) -> HttpResponse | None:
    try:
        if request.method == "OPTIONS" or any(authenticate(request) for authenticate in SIGNED_IN):
            return None
    except HttpError as refusal:
        return JsonResponse({"detail": str(refusal)}, status=refusal.status_code)
    return JsonResponse(
        {"detail": "Unauthorized"}, status=HTTPStatus.UNAUTHORIZED, headers={"WWW-Authenticate": "Bearer"}
    )


def _admit(request: HttpRequest, user: User | None, role: Role | None) -> User | None:
    if user is None:
        return None
    if role and user.role != role:
        raise HttpError(HTTPStatus.FORBIDDEN, _("Your role does not allow this."))
    request.user = user
    return user


class Token(HttpBearer):
    def __init__(self, role: Role | None) -> None:
        super().__init__()
        self.role = role

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        return _admit(request, user_for_token(token), self.role)


class Session(SessionAuth):
    def __init__(self, role: Role | None) -> None:
        super().__init__()
        self.role = role

    def __call__(self, request: HttpRequest) -> User | None:
        # A wrong or missing token is a 401: it neither falls back on a cookie nor fails the CSRF check.
        if "Authorization" in request.headers or not request.user.is_authenticated:
            return None
        super().__call__(request)
        return _admit(request, current_user(request), self.role)


# The `auth` of an API, a router or an operation.
SIGNED_IN = (Token(None), Session(None))
PRODUCERS = (Token(Role.PRODUCER), Session(Role.PRODUCER))
ARCHIVISTS = (Token(Role.ARCHIVIST), Session(Role.ARCHIVIST))


class ClosedByDefault(MiddlewareMixin):
    """Refuses every view that names no audience. The API's operations inherit theirs from the API."""

    def process_view(self, request: HttpRequest, view: object, *arguments: object) -> None:
        in_api = request.resolver_match and "ninja" in request.resolver_match.app_names
        if not in_api and not hasattr(view, AUDIENCE_MARK):
            raise PermissionDenied("This view names no audience: see portal/accounts/access.py.")
