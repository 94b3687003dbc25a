"""Amending and appraising the units of a submission that is in review."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router
from ninja.pagination import paginate

from portal.accounts.access import ARCHIVISTS, current_user
from portal.api.schemas import AmendmentOut, Reasoned
from portal.submissions.access import submission_for
from portal.submissions.api.schemas import UnitChanges
from portal.submissions.models import StoredAmendment
from portal.submissions.queries.amendments import shown_rows
from portal.submissions.services import amendments

router = Router(auth=ARCHIVISTS, tags=["Review"])


class HitChanges(UnitChanges):
    q: str = Field(description="The search whose hits are amended.")


@router.post("/submissions/{uuid:id}/amendments", response={204: None})
def amend_hits(request: HttpRequest, id: UUID, body: HitChanges) -> None:
    """Amends or discards all units that match `q`."""
    user = current_user(request)
    amendments.amend(submission_for(user, id), user, body.q, body.dict())


@router.get("/submissions/{uuid:id}/amendments", response=list[AmendmentOut])
@paginate
def list_amendments(request: HttpRequest, id: UUID) -> QuerySet[StoredAmendment]:
    """Oldest first, those that were taken back included."""
    return shown_rows(submission_for(current_user(request), id))


@router.post("/submissions/{uuid:id}/amendments/{uuid:key}/take-back", response={204: None})
def take_back(request: HttpRequest, id: UUID, key: UUID, body: Reasoned) -> None:
    """Takes an amendment back, until the submission is accepted."""
    user = current_user(request)
    amendments.take_back(submission_for(user, id), user, key, body.reason)
