"""The receipt, for the system that has sent a package."""

from datetime import datetime
from uuid import UUID

from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema

from portal.accounts.access import current_user, having
from portal.accounts.models import Permission
from portal.core.errors import Refused
from portal.holdings.services.receipts import receipt_for_machines
from portal.submissions.access import submission_for
from portal.submissions.models import State

router = Router(auth=having(Permission.DELIVER), tags=["Submissions"])


class ReceiptAip(Schema):
    id: UUID
    reference_code: str
    byte_count: int


class ReceiptDossier(Schema):
    source_reference: str = Field(description="Its `aktenzeichen`.")
    source_id: str = Field(description="Its `id` in metadata.xml.")
    reference_code: str
    aip: UUID


class ReceiptDiscard(Schema):
    reference_code: str
    title: str = Field(description="Of a unit, or the path of a file.")


class ReceiptNews(Schema):
    at: datetime
    message: str
    reference_code: str


class ReceiptOut(Schema):
    submission: UUID
    state: State = Field(description="`archived`, or `revoked` if the receipt no longer counts.")
    may_delete_copy: bool = Field(description="It does not cover what is discarded or left out.")
    archive: str
    organisation: str
    file_name: str
    size: int
    sha256: str = Field(description="Of the ZIP that was sent. Compare it with your own.")
    reference_code: str
    received_at: datetime
    accepted_at: datetime
    accepted_by_rule: int | None = Field(
        description="The version of the agreement whose rule has accepted it."
    )
    archived_at: datetime
    file_count: int
    aips: list[ReceiptAip]
    dossiers: list[ReceiptDossier] = Field(description="Those that the archive holds today, at every depth.")
    discarded: list[ReceiptDiscard]
    left_out_count: int = Field(description="The files and folders that were left out in packing a folder.")
    later: list[ReceiptNews] = Field(description="What the archive has decided since.")


@router.get("/submissions/{uuid:id}/receipt", response=ReceiptOut)
def get_receipt(request: HttpRequest, id: UUID) -> dict[str, object]:
    """The receipt of an archived submission. It maps each dossier to its reference code and its AIP."""
    submission = submission_for(current_user(request), id)
    if submission.archived_at is None:
        raise Refused(_("There is no receipt, because the package is not archived. Keep your own copy."))
    return receipt_for_machines(submission)
