"""Reads from a request what the pages of all apps need."""

from django.http import HttpRequest, QueryDict
from django.views.decorators.http import require_http_methods
from django_htmx.middleware import HtmxDetails

form_methods = require_http_methods(["GET", "HEAD", "POST"])
"""Decorates a view that shows a form and receives it."""


def posted(request: HttpRequest) -> QueryDict | None:
    """Returns the data to bind a form to, or None if the request is no POST."""
    return request.POST if request.method == "POST" else None


def is_partial(request: HttpRequest) -> bool:
    """Tells whether htmx asks for a part of a page."""
    return bool(HtmxDetails(request))


def asked_number(request: HttpRequest, name: str) -> int | None:
    """Returns a whole number from the query string. Anything else counts as not given."""
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) <= 9 else None
