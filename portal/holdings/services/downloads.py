"""AIPs and DIPs as attachments. Each download enters the history of the submissions that it draws on."""

import logging
from collections.abc import Iterable
from http import HTTPStatus
from uuid import UUID

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.translation import gettext as _

from portal.accounts.models import User
from portal.core.errors import NotReady, Refused
from portal.holdings.models import Aip, Dip, DipState
from portal.holdings.queries import with_codes
from portal.storage.dips import open_zip
from portal.storage.stores import main_store
from portal.submissions.services.downloads import record_consultation

log = logging.getLogger(__name__)


def aip_as_zip(aip: Aip, user: User) -> HttpResponseBase:
    store = main_store()
    if not store.holds(aip.pk):
        raise Refused(_("This AIP is missing from the store."), HTTPStatus.GONE)
    response = StreamingHttpResponse(store.zip_chunks(aip.pk), content_type="application/zip")
    return _attachment(response, user, "aip", f"{aip.pk}.zip", [aip.submission])


def dip_as_zip(dip: Dip, user: User) -> HttpResponseBase:
    """Returns the ZIP of a DIP. Raises NotReady while it is being built."""
    if dip.state == DipState.BUILDING:
        raise NotReady
    if dip.state == DipState.FAILED:
        raise Refused(_("This DIP could not be built."))
    if not dip.confirmation and any(unit.restrictions for unit in with_codes(dip.codes)):
        raise Refused(_("Some of its units now count as restricted. Order it again, with a reason."))
    if dip.state == DipState.EXPIRED or (stream := open_zip(dip.pk)) is None:
        raise Refused(_("This DIP has been deleted. Order it again."), HTTPStatus.GONE)
    response = FileResponse(stream, content_type="application/zip")
    return _attachment(response, user, "dip", dip.file_name, {unit["submission"] for unit in dip.units})


def _attachment(
    response: HttpResponseBase, user: User, what: str, name: str, submissions: Iterable[UUID | str]
) -> HttpResponseBase:
    log.info("User %s downloads the %s %s", user.pk, what.upper(), name)
    record_consultation(submissions, user, what, name)
    response["Content-Disposition"] = f'attachment; filename="{name}"'
    return response
