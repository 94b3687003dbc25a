"""Finds people and organisations. Nothing here changes anything."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from portal.accounts.models import Role, User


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
