"""Finds people and organisations. Nothing here changes anything."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from portal.accounts.models import LogEntry, Permission, Role, User
from portal.core.search import LONGEST_SEARCH, has_all_words


def everyone() -> QuerySet[User]:
    """Returns all people by name, the invited and the deactivated too."""
    return User.objects.select_related("organisation", "invitation").order_by("last_name", "email", "pk")


def find_person(person_id: int) -> User:
    """Returns a person, or raises a 404."""
    return get_object_or_404(everyone(), pk=person_id)


def archivists() -> QuerySet[User]:
    """Returns all archivists, the invited and the deactivated too."""
    return User.objects.filter(role=Role.ARCHIVIST)


def active_archivists() -> QuerySet[User]:
    """Returns the archivists who can sign in."""
    return archivists().filter(is_active=True)


def active_producers(organisation_id: int) -> QuerySet[User]:
    """Returns the people of an organisation who can sign in."""
    return User.objects.filter(is_active=True, organisation=organisation_id)


def standing_of(person: User) -> str:
    """Returns a person's role for the log, with their office or their right to administer."""
    more = "administrator" if person.may(Permission.ADMINISTER) else person.organisation
    return f"{person.role}, {more}" if more else person.role


def log_entries(
    kind: str = "", q: str = "", since: date | None = None, until: date | None = None
) -> QuerySet[LogEntry]:
    """Returns the administration log, newest first. Both days are included, and `q` may stand in any text."""
    filters = {"kind": kind, "at__date__gte": since, "at__date__lte": until}
    found = LogEntry.objects.filter(**{name: value for name, value in filters.items() if value})
    words = has_all_words(q[:LONGEST_SEARCH], "actor", "token", "address", "subject", "details")
    return found.filter(words) if q.strip() else found


def log_lines(entries: QuerySet[LogEntry]) -> Iterator[tuple[str, ...]]:
    """Yields entries as the rows of a table, after its heading."""
    yield "at", "kind", "actor", "token", "address", "subject", "details"
    for each in entries.iterator():
        at = timezone.localtime(each.at).isoformat(timespec="seconds")
        yield at, each.kind, each.actor, each.token, each.address, each.subject, each.details_text
