"""Organisations and their agreements."""

from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Status
from ninja.pagination import paginate

from portal.accounts.access import (
    current_user,
    having,
    organisation_for,
    visible_organisations,
)
from portal.accounts.forms.people import OrganisationForm
from portal.accounts.models import Agreement, Organisation, Permission
from portal.accounts.services import agreements
from portal.api.schemas import Body
from portal.core.errors import require_valid

router = Router(auth=having(Permission.ADMINISTER), tags=["Organisations"])


class OrganisationIn(Body):
    name: str


class OrganisationOut(OrganisationIn):
    id: int


class AutoAccept(Body):
    needs_virus_scan: bool = True
    tolerated: list[str] = Field([], description="The codes of the warnings that a package may have.")


class AgreementTerms(Body):
    terms: dict[str, object] = Field(description="The validator's profile, keyed as in a profile file.")
    aip_per_dossier: bool = False
    download_after_archiving: bool | None = Field(
        None, description="Whether the producer still gets the files of an archived package. Null keeps it."
    )
    code_pattern: str | None = Field(
        None, description="Such as `BAU {year}/{n}`. This and the next two stay as they are if left out."
    )
    fonds: str | None = Field(None, description="The reference code of the fonds that deliveries join.")
    auto_accept: AutoAccept | None = Field(None, description="The rule of acceptance, or null for none.")


class AgreementIn(AgreementTerms):
    replaces: int | None = Field(None, description="Answer 409 unless this version is still in force.")


class AgreementOut(AgreementTerms):
    version: int
    created_at: datetime


@router.get("", response=list[OrganisationOut], auth=having(Permission.SUBMIT))
@paginate
def list_organisations(request: HttpRequest) -> QuerySet[Organisation]:
    """A producer sees only their own."""
    return visible_organisations(current_user(request))


@router.post("", response={201: OrganisationOut})
def create_organisation(request: HttpRequest, body: OrganisationIn) -> Status[Organisation]:
    """Adds an office, with the default agreement."""
    form = OrganisationForm(body.dict())
    require_valid(form)
    return Status(201, agreements.save_organisation(form.instance, current_user(request)))


@router.put("/{int:organisation_id}", response=OrganisationOut)
def rename_organisation(request: HttpRequest, organisation_id: int, body: OrganisationIn) -> Organisation:
    """Gives an office another name."""
    form = OrganisationForm(body.dict(), instance=organisation_for(current_user(request), organisation_id))
    require_valid(form)
    return agreements.save_organisation(form.instance, current_user(request))


@router.get("/{int:organisation_id}/agreements", response=list[AgreementOut], auth=having(Permission.SUBMIT))
@paginate
def list_agreements(request: HttpRequest, organisation_id: int) -> QuerySet[Agreement]:
    """Every version of the submission agreement. The first is in force."""
    return organisation_for(current_user(request), organisation_id).agreements.order_by("-version")


@router.post("/{int:organisation_id}/agreements", response=AgreementOut)
def revise_agreement(request: HttpRequest, organisation_id: int, body: AgreementIn) -> Agreement:
    """Puts these terms in force as a new version, unless they are in force already."""
    user = current_user(request)
    routine = body.dict(include=body.model_fields_set.intersection(agreements.ROUTINE))
    revision = agreements.Revision(
        body.terms, body.aip_per_dossier, body.replaces, body.download_after_archiving, routine
    )
    return agreements.revise(organisation_for(user, organisation_id), revision, user)
