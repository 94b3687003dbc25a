"""What the pages do while the database may be behind a store."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Concatenate, ParamSpec

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from portal.accounts.access import archivist_only, current_user
from portal.core.errors import Behind
from portal.holdings.services.watch import once_current

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]


def holdings_page(view: View[P]) -> View[P]:
    """Admits archivists, once the database has caught up with the stores."""
    return archivist_only(once_current(view))


class WaitingPage(MiddlewareMixin):
    """Leads an archivist to the stores, whose page says what is awaited. A producer is asked to come back."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Behind):
            return None
        if current_user(request).is_archivist:
            return redirect("holdings:stores")
        context = {"cause": error.message}
        return render(request, "holdings/waiting.html", context, status=HTTPStatus.CONFLICT)
