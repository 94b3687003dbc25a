"""Makes a submission of a file in the watched folder. The file stays where it is."""

import os
from contextlib import closing, suppress
from functools import partial
from http import HTTPStatus
from uuid import UUID, uuid5

from portal.accounts.services.agreements import locked_organisation
from portal.accounts.services.people import watched_folder_of
from portal.core.errors import Refused
from portal.holdings.models import ArchivedDelivery
from portal.inbox.models import Flaw, InboxFile
from portal.jobs.claims import Claim
from portal.storage.inbox import Changed, OfficeFolder, office_folder
from portal.storage.uploads import ArrivingFile
from portal.submissions.models import Submission
from portal.submissions.services.multipart import require_room_for
from portal.submissions.services.receiving import Intent, checked_intent, register
from portal.submissions.services.upload_fixity import damaged_twin

_NAMESPACE = UUID("5b1f0c52-7d0e-4c3a-9a57-3f6f1d2e8b40")
_BLOCK_BYTES = 2**20


def take(claim: Claim, row: InboxFile) -> None:
    """Copies a file and has it checked. One that changes meanwhile is left to a later look."""
    try:
        with suppress(Changed), office_folder(row.organisation_id) as folder:
            _copy_and_register(claim, row, folder)
    except Refused as refusal:
        is_final = refusal.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        row.as_seen().update(flaw=Flaw.TOO_LARGE if is_final else Flaw.NO_ROOM)
        if not is_final:
            raise


def _copy_and_register(claim: Claim, row: InboxFile, folder: OfficeFolder) -> None:
    require_room_for(int(row.look.split()[0]))
    with closing(ArrivingFile()) as copy:
        with folder.reading(row.name, row.look) as source:
            for block in iter(partial(source.read, _BLOCK_BYTES), b""):
                copy.append(block)
                claim.progress("copying", 0, 0)
        copy.sync()
        sha256 = copy.digest.hexdigest()
        id = uuid5(_NAMESPACE, f"{row.organisation_id} {os.fsencode(row.name).hex()} {sha256}")
        with claim.finishing():
            office = locked_organisation(row.organisation_id)
            submission = Submission.objects.filter(pk=id).first()
            if submission is None and ArchivedDelivery.objects.filter(pk=id).exists():
                row.as_seen().update(flaw=Flaw.HELD)
                return
            if submission is None or damaged_twin(office, sha256):
                sender = watched_folder_of(office)
                intent = checked_intent(sender, Intent(str(row), is_unattended=True))
                submission = register(sender, intent, copy.path, sha256, submission_id=id)
                with suppress(PermissionError):  # They are about what lay under this name before.
                    folder.remove_answers(row.name)
            row.as_seen().update(submission=submission, flaw="")
