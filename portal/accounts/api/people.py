"""Inviting people, and managing their accounts."""

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import get_language
from ninja import Field, Router, Status
from ninja.pagination import paginate

from portal.accounts import models
from portal.accounts.access import current_user, having
from portal.accounts.forms.people import InviteForm, PersonForm
from portal.accounts.models import Permission, Role, User
from portal.accounts.queries import everyone, find_person
from portal.accounts.services import invitations, people
from portal.api.schemas import Body
from portal.core.errors import require_valid

router = Router(auth=having(Permission.ADMINISTER), tags=["People"])


_NAMES = {"browser_language": "language", "is_administrator": "administrator"}
"""The API's names for the fields of the forms."""


class PersonIn(Body):
    email: str
    first_name: str = ""
    last_name: str = ""
    role: Role
    organisation: int | None = Field(None, description="For producers only.")
    administrator: bool | None = Field(
        None,
        description="For archivists. Left out, a new one has it, and an existing one stays as is.",
    )

    def form_data(self, person: User | None = None) -> dict[str, object]:
        """Returns the values as the pages' form takes them."""
        had_right = person is None or person.role != Role.ARCHIVIST or person.is_administrator
        by_default = self.role == Role.ARCHIVIST and had_right
        return self.dict() | {
            "is_administrator": by_default if self.administrator is None else self.administrator
        }


class InvitationIn(PersonIn):
    language: str | None = Field(None, description="Of the e-mail: de, fr, it or en.")


class PersonOut(PersonIn):
    id: int
    username: str
    status: models.Status

    @staticmethod
    def resolve_organisation(person: User) -> int | None:
        return person.organisation_id

    @staticmethod
    def resolve_administrator(person: User) -> bool:
        return person.may(Permission.ADMINISTER)


@router.get("", response=list[PersonOut])
@paginate
def list_people(request: HttpRequest) -> QuerySet[User]:
    """Everybody who has an account or an invitation."""
    return everyone()


@router.post("", response={201: PersonOut})
def invite_person(request: HttpRequest, body: InvitationIn) -> Status[User]:
    """Mails a link at which the person sets up their account."""
    form = InviteForm({**body.form_data(), "browser_language": body.language or get_language()})
    require_valid(form, _NAMES)
    invitations.invite(form.instance, current_user(request))
    return Status(201, form.instance)


@router.put("/{int:person_id}", response=PersonOut)
def change_person(request: HttpRequest, person_id: int, body: PersonIn) -> User:
    """Changes a person's name, address, role or organisation."""
    person = find_person(person_id)
    form = PersonForm(body.form_data(person), instance=person)
    require_valid(form, _NAMES)
    people.save_details(form.instance, current_user(request))
    return find_person(person_id)


@router.post("/{int:person_id}/invitation", response=PersonOut)
def invite_again(request: HttpRequest, person_id: int) -> User:
    """Mails a new link. The old one stops working."""
    invitations.invite(find_person(person_id), current_user(request))
    return find_person(person_id)


@router.delete("/{int:person_id}/invitation", response={204: None})
def withdraw_invitation(request: HttpRequest, person_id: int) -> Status[None]:
    """Removes a person who has never used their invitation."""
    people.withdraw_invitation(find_person(person_id), current_user(request))
    return Status(204, None)


@router.post("/{int:person_id}/deactivate", response=PersonOut)
def deactivate_person(request: HttpRequest, person_id: int) -> User:
    """Signs a person out for good and deletes their tokens. Their submissions stay."""
    people.deactivate(find_person(person_id), current_user(request))
    return find_person(person_id)


@router.post("/{int:person_id}/reactivate", response=PersonOut)
def reactivate_person(request: HttpRequest, person_id: int) -> User:
    """Lets a deactivated person sign in again."""
    people.reactivate(find_person(person_id), current_user(request))
    return find_person(person_id)


@router.delete("/{int:person_id}/second-factor", response={204: None})
def remove_second_factor(request: HttpRequest, person_id: int) -> Status[None]:
    """Turns off two-factor authentication for someone who has lost their device, and tells them."""
    people.remove_second_factor(find_person(person_id), current_user(request))
    return Status(204, None)
