"""How a service checks what was typed and says no, and the handler that turns that into an answer of the API.

A page shows `Refused.message` in its form or as a message. The API answers with `api_response`.
"""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from http import HTTPStatus

from django.core.exceptions import NON_FIELD_ERRORS
from django.forms import BaseForm
from django.http import HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from ninja.errors import ValidationError

from ingest.container.names import storable

LONGEST_TEXT = 10_000


class Refused(Exception):
    """A request that was turned down and changed nothing. Its message is translated and fit to show."""

    def __init__(self, message: str, status: HTTPStatus = HTTPStatus.CONFLICT, field: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.status = status
        self.field = field
        """The argument at fault, where there is one, so that a form can point at it."""


class Behind(Refused):
    """The database may lack decisions that a store has, so nothing is decided or handed out for now."""


class NotReady(Exception):
    """A worker is preparing what was asked for. Ask again in a few seconds."""


ApiError = Refused | NotReady | ValidationError
"""What `api_response` answers. `ValidationError` is ninja's, for a request that does not fit its schema."""


def bad_value(field: str, message: str) -> Refused:
    """Returns the refusal of one argument whose value is not allowed."""
    return Refused(message, HTTPStatus.UNPROCESSABLE_ENTITY, field)


def require_valid(form: BaseForm, names: Mapping[str, str] | None = None) -> None:
    """Refuses the first error of a form. `names` has the caller's name for a field, where it differs."""
    for field, problems in form.errors.items():
        if field == NON_FIELD_ERRORS:
            raise bad_value(next(iter(form.fields)) if len(form.fields) == 1 else "", str(problems[0]))
        name = (names or {}).get(field, field)
        raise bad_value(name, f"{name}: {problems[0]}")


def api_response(request: HttpRequest, error: ApiError) -> JsonResponse:
    """Returns an error as JSON: `detail`, and `field` where one value is at fault."""
    if isinstance(error, NotReady):
        detail = _("This is being prepared. Ask again in a moment.")
        return JsonResponse({"detail": detail}, status=HTTPStatus.ACCEPTED, headers={"Retry-After": "5"})
    refusal = _as_refusal(error) if isinstance(error, ValidationError) else error
    place = {"field": refusal.field} if refusal.field else {}
    return JsonResponse({"detail": refusal.message, **place}, status=refusal.status)


def _as_refusal(error: ValidationError) -> Refused:
    first = error.errors[0]
    source, *place = map(str, first["loc"])
    if source == "body":
        place = place[1:]  # the name of the view's parameter, which the caller does not know
    names = [name for name in place if name.isidentifier()] or [source]
    return bad_value(names[0], f"{'.'.join(names)}: {first['msg']}")


def checked_text(field: str, text: str, longest: int = LONGEST_TEXT, missing: str = "") -> str:
    """Returns text trimmed and fit to store. Refuses long text, and with a `missing` message blank text."""
    text = storable(text).strip()
    if missing and not text:
        raise bad_value(field, missing)
    if len(text) > longest:
        raise bad_value(field, _("Use at most %(count)d characters.") % {"count": longest})
    return text


def checked_line(field: str, text: str, longest: int) -> str:
    """Returns text as one line. Refuses control characters, which the XML of a finding aid cannot hold."""
    line = " ".join(checked_text(field, text, longest).split())
    if not line.isprintable():
        raise bad_value(field, _("Remove the invisible characters."))
    return line


def require_no_near_miss(unknown: Iterable[str], known: Collection[str]) -> None:
    """Refuses an unknown key that looks like a known one, since ignoring it would do something else."""
    spellings = {_letters(name): name for name in known}
    for key in unknown:
        if close := get_close_matches(_letters(key), spellings, n=1, cutoff=0.8):
            message = _("There is no key %(key)s. Did you mean %(known)s?")
            raise bad_value(storable(key), message % {"key": storable(key), "known": spellings[close[0]]})


def _letters(key: str) -> str:
    return "".join(filter(str.isalnum, key.lower()))
