"""AIPs and their audits."""

from datetime import datetime
from http import HTTPStatus
from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from ingest.packages.aip.bags.fixity import Problem
from ingest.packages.aip.records import Scope
from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.holdings import inventory
from portal.holdings.access import aip_for
from portal.holdings.models import Aip, Audit
from portal.holdings.services import downloads
from portal.holdings.services.fixity import request_audit

router = Router(auth=having(Permission.CURATE), tags=["Holdings"])


class CopyOut(Schema):
    store: str = Field(description="Its location. The main store comes first.")
    state: str = Field(
        description="intact, damaged, unaudited, offline (as in Glacier), or pending until it is verified."
    )
    audited_at: datetime | None


class AipOut(Schema):
    id: UUID
    submission: UUID
    reference_code: str = Field(description="The submission's.")
    scope: Scope | Literal["supplement"]
    part: int
    parts: int
    unit_code: str = Field(description="The reference code of its dossier, or else of the fonds.")
    unit_title: str
    created_at: datetime
    file_count: int
    byte_count: int
    seal: str = Field(description="The SHA-512 of its tagmanifest-sha512.txt.")
    audited_at: datetime | None
    fault_count: int = Field(description="What its last audit found in the main store, and could not mend.")
    replaced_by: UUID | None = Field(description="Its next version, which a conversion has made.")
    kept_code: str = Field(description="The derived code under which it is kept, once it is replaced.")
    copies: list[CopyOut]

    @staticmethod
    def resolve_copies(obj: Aip) -> list[dict[str, object]]:
        return [copy._asdict() for copy in inventory.copies_of(obj)]


class AuditOut(Schema):
    at: datetime
    fault_count: int
    faults: list[tuple[Problem, str]] = Field(description="The first of them, each with its path.")
    store: str = Field(description="The replica that was read. Empty for the main store.")
    mended: bool = Field(alias="is_mended", description="Whether all these faults were mended at once.")
    mended_from: list[str] = Field(
        description="The stores, `upload` or `database`, that sound files were taken from."
    )


@router.get("/aips", response=list[AipOut])
@paginate
def list_aips(
    request: HttpRequest, submission: UUID | None = None, damaged: bool = False, replaced: bool = False
) -> QuerySet[Aip]:
    """Newest first. `replaced` includes the versions that a conversion has replaced."""
    return inventory.aips(submission, damaged, replaced).prefetch_related("replicated")


@router.get("/aips/{uuid:id}", response=AipOut)
def get_aip(request: HttpRequest, id: UUID) -> Aip:
    """One AIP, with its copies and the result of their last audit."""
    return aip_for(current_user(request), id)


@router.get("/aips/{uuid:id}/download")
def download_aip(
    request: HttpRequest, id: UUID, damaged: bool = False, ledger: bool = False
) -> HttpResponseBase:
    """The bag as a ZIP, from a sound copy. Without one it is a 409, unless `damaged` asks for it as it is.

    `ledger` adds the later decisions about its fonds, without which a closed unit can look open.
    """
    return downloads.aip_as_zip(aip_for(current_user(request), id), current_user(request), damaged, ledger)


@router.get("/aips/{uuid:id}/audits", response=list[AuditOut])
@paginate
def list_audits(request: HttpRequest, id: UUID) -> QuerySet[Audit]:
    """Newest first."""
    return aip_for(current_user(request), id).audits.all()


@router.post("/aips/{uuid:id}/audits", response={202: None})
def audit_aip(request: HttpRequest, id: UUID) -> Status[None]:
    """Has a worker audit and mend all its copies now."""
    request_audit(aip_for(current_user(request), id))
    return Status(HTTPStatus.ACCEPTED, None)
