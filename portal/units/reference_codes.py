"""Keeps the reference codes of accepted submissions, and of all their units, apart."""

from collections.abc import Callable, Iterable
from uuid import UUID

from django.utils.translation import gettext as _

from ingest.description.codes import codes_collide
from portal.core.errors import Refused, checked_line
from portal.core.locks import lock_until_commit
from portal.units.amendments import later_codes

_NO_SUBMISSION = UUID(int=0)


CODE_SOURCES: list[Callable[[UUID], Iterable[str]]] = [later_codes]
"""Each lists the codes that are taken, apart from one submission's. The apps add theirs."""


def checked_reference_code(text: str, but_of: UUID = _NO_SUBMISSION) -> str:
    """Returns the code without stray space. Refuses one that an accepted submission has taken."""
    code = checked_line("reference_code", text, longest=100)
    if code and (taken := _colliding_code(code, but_of)):
        message = _("The reference code %(code)s collides with %(taken)s, which is already in use.")
        raise Refused(message % {"code": code, "taken": taken}, field="reference_code")
    return code


def lock_reference_codes() -> None:
    """Keeps everyone else from taking a code until the transaction ends. No index can state this rule."""
    lock_until_commit("reference codes")


def _colliding_code(code: str, but_of: UUID) -> str | None:
    # Compared here, since what the database takes for the same letter depends on its locale.
    taken = (other for source in CODE_SOURCES for other in source(but_of))
    return next((other for other in taken if codes_collide(code, other)), None)
