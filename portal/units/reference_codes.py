"""Keeps the reference codes of accepted submissions, and of all their units, apart."""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from uuid import UUID

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description.codes import codes_collide, covering_codes, plain_code
from portal.core.code_patterns import code_by, highest_number
from portal.core.errors import Refused, checked_line
from portal.core.locks import lock_until_commit
from portal.units.amendments import later_codes
from portal.units.models import GivenCode

_NO_SUBMISSION = UUID(int=0)


CODE_SOURCES: list[Callable[[UUID], Iterable[str]]] = [later_codes]
"""Each lists the codes that are taken, apart from one submission's. The apps add theirs."""


def checked_reference_code(text: str, but_of: UUID = _NO_SUBMISSION) -> str:
    """Returns the code without stray space. Refuses one that an accepted submission has taken."""
    code = checked_line("reference_code", text, longest=100)
    if code and (taken := _colliding(code, _taken_codes(but_of)) or _given_under(code, but_of)):
        raise _collision(code, taken)
    return code


def colliding_codes(codes: Iterable[str]) -> dict[str, str]:
    """Returns, for each of many codes that `checked_reference_code` would refuse, the one in its way."""
    taken = _taken_codes()
    covered = {cover: code for plain, code in taken.items() for cover in covering_codes(plain)}

    def obstacle(code: str) -> str | None:
        shorter = filter(None, map(taken.get, covering_codes(plain := plain_code(code))))
        return next(shorter, None) or covered.get(plain) or _given_under(code)

    return {code: other for code in codes if (other := obstacle(code))}


def require_free_given_codes(codes: Mapping[str, str]) -> None:
    """Refuses units' codes, by their plain forms, that a unit of another delivery has or may have."""
    taken = _taken_codes()
    for plain, code in codes.items():
        if covering := next(filter(taken.__contains__, covering_codes(plain)), None):
            raise _collision(code, taken[covering])
    if same := GivenCode.objects.filter(plain__in=list(codes)).first():
        raise _collision(codes[same.plain], same.code)


def reserve_given_codes(submission: UUID | str, codes: Iterable[str]) -> None:
    """Notes the codes of a delivery's units as taken."""
    rows = [GivenCode(plain=plain_code(code), code=code, submission=submission) for code in codes]
    GivenCode.objects.bulk_create(rows, batch_size=10_000, ignore_conflicts=True)


def keeps_given_codes(submission: UUID | str) -> bool:
    """Tells whether an accepted delivery's units have the codes that they came with."""
    return GivenCode.objects.filter(submission=submission).exists()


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
        if not (other or plain_code(code) in spared or _given_under(code)):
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


def _given_under(code: str, but_of: UUID = _NO_SUBMISSION) -> str | None:
    """Returns a unit's given code that numbering could also make of a delivery's code."""
    plain = plain_code(code)
    near = Q(plain=plain) | Q(plain__startswith=f"{plain}.") | Q(plain__startswith=f"{plain}_")
    rows = GivenCode.objects.filter(near).exclude(submission=but_of)
    return next((row.code for row in rows.iterator() if plain in covering_codes(row.plain)), None)


def _collision(code: str, taken: str) -> Refused:
    message = _("The reference code %(code)s collides with %(taken)s, which is already in use.")
    return Refused(message % {"code": code, "taken": taken}, field="reference_code")
