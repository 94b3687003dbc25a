"""AIPs and their audits."""

from datetime import datetime
from http import HTTPStatus
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ingest.packages.aip.fixity import Problem
from ingest.packages.aip.records import Scope
from portal.accounts.access import ARCHIVISTS, current_user
from portal.holdings import queries
from portal.holdings.access import aip_for
from portal.holdings.models import Aip, Audit
from portal.holdings.services import downloads
from portal.holdings.services.fixity import request_audit

router = Router(auth=ARCHIVISTS, tags=["Holdings"])


class AipOut(Schema):
    id: UUID
    submission: UUID
    reference_code: str = Field(description="The submission's.")
    scope: Scope
    part: int
    parts: int
    unit_code: str = Field(description="The reference code of its dossier, or else of the fonds.")
    unit_title: str
    created_at: datetime
    file_count: int
    byte_count: int
    seal: str = Field(description="The SHA-512 of its tagmanifest-sha512.txt.")
    audited_at: datetime | None
    fault_count: int = Field(description="What its last audit found.")


class AuditOut(Schema):
    at: datetime
    fault_count: int
    faults: list[tuple[Problem, str]] = Field(description="The first of them, each with its path.")


@router.get("/aips", response=list[AipOut])
@paginate
def list_aips(request: HttpRequest, submission: UUID | None = None, damaged: bool = False) -> QuerySet[Aip]:
    """Newest first."""
    return queries.aips(submission, damaged)


@router.get("/aips/{uuid:id}", response=AipOut)
def get_aip(request: HttpRequest, id: UUID) -> Aip:
    """One AIP, with the result of its last audit."""
    return aip_for(current_user(request), id)


@router.get("/aips/{uuid:id}/download")
def download_aip(request: HttpRequest, id: UUID) -> HttpResponseBase:
    """The bag as a ZIP."""
    return downloads.aip_as_zip(aip_for(current_user(request), id), current_user(request))


@router.get("/aips/{uuid:id}/audits", response=list[AuditOut])
@paginate
def list_audits(request: HttpRequest, id: UUID) -> QuerySet[Audit]:
    """Newest first."""
    return aip_for(current_user(request), id).audits.all()


@router.post("/aips/{uuid:id}/audits", response={202: None})
def audit_aip(request: HttpRequest, id: UUID) -> Status[None]:
    """Have a worker audit it now."""
    request_audit(aip_for(current_user(request), id))
    return Status(HTTPStatus.ACCEPTED, None)
