"""Packs a plain ZIP."""

from ingest.errors import InputError, WrongCall
from ingest.packages.pack import pack
from portal.jobs.claims import Claim
from portal.jobs.registry import handler
from portal.jobs.retries import ON_REQUEST
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Packing
from portal.submissions.services import packing
from portal.submissions.services.common import submission_of


@handler("pack-folder", ON_REQUEST, give_up=packing.mark_packing_failed)
def write(claim: Claim) -> None:
    original = submission_of(claim)
    with uploads.derived_package(original.pk) as result:
        try:
            options = packing.options_to_pack(Packing.objects.get(original=original))
            packed = pack(original.path, result, options, claim.progress, original.file_name)
        except WrongCall:
            raise  # This worker lacks LibreOffice, which is no fault of the upload.
        except InputError as error:
            with claim.finishing():
                packing.mark_refused(original, error)
            return
        sha256 = sha256_of(result)
        with claim.finishing():
            packing.submit_packed(submission_of(claim), packed, result, sha256)
