"""Keeps the reference codes of accepted submissions, and of all their units, apart."""

from collections.abc import Callable, Iterable

from django.db import connection
from django.utils.translation import gettext as _

from ingest.description.codes import codes_collide
from portal.core.errors import Refused
from portal.core.values import checked_line
from portal.submissions.models import Submission


def _accepted_codes() -> Iterable[str]:
    return Submission.objects.exclude(accepted_at=None).order_by().values_list("reference_code", flat=True)


CODE_SOURCES: list[Callable[[], Iterable[str]]] = [_accepted_codes]
"""Each lists codes that are taken. Other apps add theirs."""


def checked_reference_code(text: str) -> str:
    """Returns the code without stray space. Refuses one that an accepted submission has taken."""
    code = checked_line("reference_code", text, longest=100)
    if code and (taken := _colliding_code(code)):
        message = _("The reference code %(code)s collides with %(taken)s, which is already in use.")
        raise Refused(message % {"code": code, "taken": taken}, field="reference_code")
    return code


def lock_reference_codes() -> None:
    """Keeps everyone else from taking a code until the transaction ends. No index can state this rule."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('reference codes'))")


def _colliding_code(code: str) -> str | None:
    # Compared here, since what the database takes for the same letter depends on its locale.
    taken = (other for source in CODE_SOURCES for other in source())
    return next((other for other in taken if codes_collide(code, other)), None)
