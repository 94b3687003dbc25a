"""The numbering in which units keep the reference codes that they came with."""

from django.utils.translation import gettext as _

from ingest.description.codes import CodeTwice
from ingest.description.tree import codes_of
from portal.core.errors import Refused
from portal.submissions.models import Submission
from portal.submissions.services.descriptions import description_options, tree_of
from portal.units.reference_codes import require_free_given_codes, reserve_given_codes

LONGEST_CODE = 200


def take_given_codes(submission: Submission) -> None:
    """Reserves the codes of a submission's units, or refuses a collision. The caller has locked the codes."""
    try:
        codes = codes_of(fonds := tree_of(submission, description_options(submission)))
    except CodeTwice as twice:
        message = _("Two units have the reference code %(code)s. Choose another numbering.")
        raise Refused(message % {"code": twice.code}, field="numbering") from None
    if overlong := next((code for code in codes.values() if len(code) > LONGEST_CODE), None):
        message = _("The reference code %(code)s… is too long. Choose another numbering.")
        raise Refused(message % {"code": overlong[:LONGEST_CODE]}, field="numbering")
    require_free_given_codes(codes)
    discarded = (unit.code for top in fonds.source.discarded for unit in top.walk())  # PREMIS names them.
    reserve_given_codes(submission.pk, [*codes.values(), *(code[:LONGEST_CODE] for code in discarded)])
