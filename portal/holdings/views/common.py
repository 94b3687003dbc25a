"""What the pages of the holdings share: who gets them, and what happens while the database is behind."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Concatenate, ParamSpec

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.errors import Behind
from portal.holdings.services.watch import once_current

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]

PAGE_SIZE = 50


def curating_page(view: View[P]) -> View[P]:
    """Admits those who curate, once the database has caught up with the stores."""
    return needs(Permission.CURATE)(once_current(view))


def browsing_page(view: View[P]) -> View[P]:
    """The same for those who browse."""
    return needs(Permission.BROWSE)(once_current(view))


class WaitingPage(MiddlewareMixin):
    """Leads an archivist to the stores, whose page says what is awaited. A producer is asked to come back."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Behind):
            return None
        if current_user(request).may(Permission.CURATE):
            return redirect("holdings:stores")
        context = {"cause": error.message}
        return render(request, "holdings/waiting.html", context, status=HTTPStatus.CONFLICT)
