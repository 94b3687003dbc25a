"""Whether there is room for an upload."""

import logging
from datetime import timedelta
from http import HTTPStatus

from django.db.models import F, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.limits import Limits
from ingest.numbers import size_text
from portal.core.data_folder import data_folder_fault
from portal.core.errors import Refused
from portal.core.language import current_language
from portal.storage.uploads import require_free
from portal.submissions.models import Upload

log = logging.getLogger(__name__)

# An upload that has been silent for longer no longer keeps others out.
RESERVATION = timedelta(hours=1)


def require_within_limit(size: int) -> None:
    if size > (limit := Limits.from_environment().upload_bytes):
        message = _("The file is larger than %(limit)s, the most that this portal takes.")
        raise Refused(
            message % {"limit": size_text(limit, current_language())}, HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        )


def require_room_for(size: int) -> None:
    """Refuses what is over the limit, or would not fit beside the uploads that are under way."""
    require_within_limit(size)
    if fault := data_folder_fault():
        log.error("Refused an upload. %s", fault)
        message = _("The archive’s disk cannot be reached. Keep your copy and try again later.")
        raise Refused(message, HTTPStatus.SERVICE_UNAVAILABLE)
    under_way = Upload.objects.filter(submission=None, touched_at__gt=timezone.now() - RESERVATION)
    require_free(size + under_way.aggregate(rest=Sum(F("length") - F("offset"), default=0))["rest"])
