"""Keeps the reference codes of accepted submissions, and of all their units, apart."""

from collections.abc import Callable, Iterable
from itertools import count
from uuid import UUID

from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description.codes import codes_collide, plain_code
from portal.core.code_patterns import code_by, highest_number
from portal.core.errors import Refused, checked_line
from portal.core.locks import lock_until_commit
from portal.units.amendments import later_codes

_NO_SUBMISSION = UUID(int=0)


CODE_SOURCES: list[Callable[[UUID], Iterable[str]]] = [later_codes]
"""Each lists the codes that are taken, apart from one submission's. The apps add theirs."""


def checked_reference_code(text: str, but_of: UUID = _NO_SUBMISSION) -> str:
    """Returns the code without stray space. Refuses one that an accepted submission has taken."""
    code = checked_line("reference_code", text, longest=100)
    if code and (taken := _colliding(code, _taken_codes(but_of))):
        raise _collision(code, taken)
    return code


def next_code(pattern: str, promised: Iterable[str] = ()) -> str:
    """Returns a pattern's code after the highest that was ever taken. It leaves out the `promised` ones.

    There is no counter that a restore could set back: the stores know every code that they have held.
    """
    year, taken, spared = timezone.localdate().year, _taken_codes(), set(map(plain_code, promised))
    numbers = count(highest_number(pattern, year, taken) + 1)
    while True:
        code = code_by(pattern, year, next(numbers))
        other = _colliding(code, taken)
        if other and len(plain_code(other)) < len(plain_code(code)):  # So would every further number.
            raise _collision(code, other)
        if not other and plain_code(code) not in spared:
            return code


def lock_reference_codes() -> None:
    """Keeps everyone else from taking a code until the transaction ends. No index can state this rule."""
    lock_until_commit("reference codes")


def _taken_codes(but_of: UUID = _NO_SUBMISSION) -> dict[str, str]:
    """Returns each code under its plain form. What SQL takes for one letter depends on its locale."""
    return {plain_code(code): code for code in set().union(*(source(but_of) for source in CODE_SOURCES))}


def _colliding(code: str, taken: dict[str, str]) -> str | None:
    plain = plain_code(code)
    related = (other for other in taken if other.startswith(plain) or plain.startswith(other))
    return next((taken[other] for other in sorted(related) if codes_collide(plain, other)), None)


def _collision(code: str, taken: str) -> Refused:
    message = _("The reference code %(code)s collides with %(taken)s, which is already in use.")
    return Refused(message % {"code": code, "taken": taken}, field="reference_code")
