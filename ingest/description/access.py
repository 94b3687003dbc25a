"""Access conditions: which of several is the strictest, and what that means on a given day."""

from collections.abc import Iterable
from datetime import MAXYEAR, date
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from ingest.description.tables import OTHER, term_label

CONDITION_FIELDS = ("klassifizierungskategorie", "datenschutz", "oeffentlichkeitsstatus", "schutzfrist")
MOST_UNRECOGNISED = 10
"""Free text could otherwise put a million values on the fonds."""

_FROM_OPEN_TO_CLOSED = (
    *("unclassified", "in_house", "confidential"),
    *("false", "public", "undefined"),
    OTHER,
    *("secret", "true", "not_public"),
)
_OPEN = ("unclassified", "false", "public")


class Conditions(NamedTuple):
    """A unit's access conditions: for each field the strictest known value, then the unrecognised ones."""

    classification: tuple[str, ...] = ()
    privacy: tuple[str, ...] = ()
    public_status: tuple[str, ...] = ()
    years: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def stricter(one: Conditions, other: Conditions) -> Conditions:
    """Returns the strictest values of both, field by field."""
    return Conditions(*(strictest(ours + theirs) for ours, theirs in zip(one, other, strict=True)))


def strictest(values: Iterable[str]) -> tuple[str, ...]:
    """Returns the strictest known value and the unrecognised ones, which cannot be ranked."""
    distinct = set(values)
    kept = sorted(value for value in distinct if value.startswith(OTHER))[:MOST_UNRECOGNISED]
    known = max((value for value in distinct if not value.startswith(OTHER)), key=_rank, default=None)
    if known and not (kept and known in _OPEN):
        kept.append(known)
    return tuple(sorted(kept, key=_rank, reverse=True))


def _rank(value: str) -> tuple[int, int]:
    if value.isdecimal():
        return 0, int(value)
    return _FROM_OPEN_TO_CLOSED.index(OTHER if value.startswith(OTHER) else value), 0


class Reason(StrEnum):
    """Why a unit is closed. `term_label` words it."""

    UNDER_PROTECTION = "under-protection"
    PROTECTION_UNKNOWN = "protection-unknown"
    CLASSIFIED = "classified"
    PERSONAL_DATA = "personal-data"
    NOT_PUBLIC = "not-public"
    OTHER_CONDITIONS = "other-conditions"


PROTECTION_REASONS = (Reason.UNDER_PROTECTION, Reason.PROTECTION_UNKNOWN)


class Access(NamedTuple):
    """The conditions on a unit, fit to be stored. A field is empty or None where the package states none."""

    classification: str = ""
    privacy: bool | None = None
    public_status: str = ""
    protection_years: int | None = None
    protection_end: date | None = None
    """The last protected day; None where it is unknown."""
    other_conditions: bool = False
    """Whether `sonstigeBestimmungen` says anything but "none"."""

    def reasons(self, day: date) -> list[Reason]:
        """Returns why these conditions close a unit on a day. It is open only if there is no reason.

        This is the one place that decides. Pages, DIPs, finding aids and PREMIS all ask it.
        """
        applies = {
            Reason.UNDER_PROTECTION: self.protection_end is not None and day <= self.protection_end,
            Reason.PROTECTION_UNKNOWN: self.protection_end is None,
            Reason.CLASSIFIED: self.classification not in ("", "unclassified"),
            Reason.PERSONAL_DATA: self.privacy,
            Reason.NOT_PUBLIC: self.public_status not in ("", "public"),
            Reason.OTHER_CONDITIONS: self.other_conditions,
        }
        return [reason for reason in Reason if applies[reason]]

    def explained(self, reasons: Iterable[Reason], language: str) -> list[str]:
        """Returns a sentence for each reason. One that rests on a stated value names it."""
        values = {Reason.CLASSIFIED: self.classification, Reason.NOT_PUBLIC: self.public_status}
        return [_sentence(reason, values.get(reason, ""), language) for reason in reasons]

    def stricter(self, other: "Access | None") -> "Access":
        """Returns the conditions that hold where both do. An unknown end is later than any known one."""
        return self if other is None or other == self else _stricter_access(self, other)


def _sentence(reason: Reason, value: str, language: str) -> str:
    if not value:
        return term_label(reason, language)
    form = f"{reason}-unknown" if value.startswith(OTHER) else f"{reason}-as"
    return term_label(form, language).format(value=term_label(value, language))


@lru_cache(maxsize=4096)
def _stricter_access(one: Access, other: Access) -> Access:
    def strictest_term(*terms: str) -> str:
        return next(iter(strictest(filter(None, terms))), "")

    ends = one.protection_end, other.protection_end
    return Access(
        strictest_term(one.classification, other.classification),
        max((each.privacy for each in (one, other) if each.privacy is not None), default=None),
        strictest_term(one.public_status, other.public_status),
        max(
            (each.protection_years for each in (one, other) if each.protection_years is not None),
            default=None,
        ),
        max(filter(None, ends)) if all(ends) else None,
        one.other_conditions or other.other_conditions,
    )


@lru_cache(maxsize=4096)
def access_under(conditions: Conditions, has_provisions: bool, closing_year: int | None = None) -> Access:
    """Returns the access under stated conditions. Their period counts from the end of `closing_year`."""
    classification, privacy, public_status, period = (values[0] if values else "" for values in conditions)
    years = int(period) if period.isdecimal() else None
    end = None if years is None or closing_year is None else date(min(closing_year + years, MAXYEAR), 12, 31)
    is_private = privacy != "false" if privacy else None
    return Access(classification, is_private, public_status, years, end, has_provisions)
