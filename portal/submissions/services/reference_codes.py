"""Keeps the reference codes of accepted submissions, and of all their units, apart."""

import re
from collections.abc import Callable, Iterable

from django.db import connection
from django.utils.translation import gettext as _

from portal.core.errors import Refused
from portal.core.values import checked_line
from portal.submissions.models import Submission

# What numbering appends to a code: SIG.7, SIG.1.2, SIG.1.2_3.
_NUMBERING = re.compile(r"(?:[._][0-9]+)+")


def _accepted_codes() -> Iterable[str]:
    return Submission.objects.exclude(accepted_at=None).order_by().values_list("reference_code", flat=True)


CODE_SOURCES: list[Callable[[], Iterable[str]]] = [_accepted_codes]
"""Each lists codes that are taken. Other apps add theirs."""


def checked_reference_code(text: str) -> str:
    """The code without stray space. Refuses one that an accepted submission has taken."""
    code = checked_line("reference_code", text, longest=100)
    if code and (taken := _colliding_code(code)):
        message = _("The reference code %(code)s collides with %(taken)s, which is already in use.")
        raise Refused(message % {"code": code, "taken": taken}, field="reference_code")
    return code


def lock_reference_codes() -> None:
    """Until the transaction ends, nobody else can take a code. No index can state this rule."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('reference codes'))")


def codes_collide(one: str, other: str) -> bool:
    """`A` and `A.1` do, because `A.1` is also a unit of `A`. `A` and `A1` do not."""
    short, long = sorted((one.casefold(), other.casefold()), key=len)
    return long == short or (long.startswith(short) and bool(_NUMBERING.fullmatch(long, len(short))))


def _colliding_code(code: str) -> str | None:
    # Compared here, since what the database takes for the same letter depends on its locale.
    taken = (other for source in CODE_SOURCES for other in source())
    return next((other for other in taken if codes_collide(code, other)), None)
