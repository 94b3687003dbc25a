"""Finds people and organisations. Nothing here changes anything."""

from collections.abc import Callable, Iterator
from datetime import date

from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.shortcuts import get_object_or_404
from django.utils import timezone

from ingest.container.names import storable
from portal.accounts.models import LogEntry, Permission, Place, Role, User
from portal.core.copying import json_text
from portal.core.errors import Refused
from portal.core.search import LONGEST_SEARCH, has_all_words

PLACE_FINDERS: list[Callable[[str], list[Place]]] = []
"""Each gives the units that have or had a reference code. The holdings add theirs."""
_OVERLAPS = (
    "jsonb_path_exists(places, 'strict $[*] ? (@[0] == $of && @[1] <= $last && @[2] >= $first)', %s::jsonb)"
)


def everyone() -> QuerySet[User]:
    """Returns all people by name, the invited and the deactivated too."""
    people = User.objects.filter(is_person=True)
    return people.select_related("organisation", "invitation").order_by("last_name", "email", "pk")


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
    """Returns the administration log, newest first. Both days are included. `q` is a code or a text."""
    filters = {"kind": kind, "at__date__gte": since, "at__date__lte": until}
    found = LogEntry.objects.filter(**{name: value for name, value in filters.items() if value})
    if not (q := storable(q)[:LONGEST_SEARCH].strip()):
        return found
    if places := [place for find in PLACE_FINDERS for place in find(q)]:
        # Whatever was released with the unit in it, or out of it, under any of its codes.
        values = (json_text({"of": of, "first": first, "last": last}) for of, first, last in places)
        return found.filter(
            Q(*(RawSQL(_OVERLAPS, [each], BooleanField()) for each in values), _connector=Q.OR)
        )
    texts = ("actor", "token", "address", "subject", "details")
    if any(map(str.isdigit, q)):  # An address or a removed unit's code. Its numbers alone stand in any id.
        return found.filter(Q(*((f"{name}__icontains", q) for name in texts), _connector=Q.OR))
    return found.filter(has_all_words(q, *texts))


def log_lines(entries: QuerySet[LogEntry]) -> Iterator[tuple[str, ...]]:
    """Yields entries as the rows of a table, after its heading."""
    yield "at", "kind", "actor", "token", "address", "subject", "details"
    for each in entries.iterator():
        at = timezone.localtime(each.at).isoformat(timespec="seconds")
        yield at, each.kind, each.actor, each.token, each.address, each.subject, each.details_text


def archivist_named(name: str | None) -> User:
    """Returns the archivist whom a command's `--archivist` names. Without a name, there must be only one."""
    everyone = list(active_archivists())
    found = [
        each for each in everyone if not name or name.lower() in (each.email.lower(), each.username.lower())
    ]
    if len(found) != 1:
        names = ", ".join(each.email or each.username for each in everyone)
        raise Refused(f"Name one of the archivists with --archivist: {names}.")
    return found[0]
