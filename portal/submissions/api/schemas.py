"""A submission as the API shows it, and what its requests say about one."""

from collections.abc import Mapping
from datetime import datetime
from uuid import UUID

from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Field, Schema

from portal.accounts.access import current_user
from portal.accounts.models import Permission
from portal.api.schemas import AmendmentIn, Body, Named
from portal.core.errors import bad_value, require_no_near_miss
from portal.submissions.access import visible_submissions
from portal.submissions.models import EventKind, Numbering, State, Submission
from portal.submissions.queries import routine
from portal.submissions.queries.lifecycle import progress_of
from portal.submissions.queries.versions import corrections, may_delete_copy
from portal.submissions.services.receiving import Intent

_KEYS = ("trial", "replaces", "organisation")
_FLAGS = {"": False, "false": False, "0": False, "true": True, "1": True}


class ProgressOut(Schema):
    step: str = Field(description="waiting, reading, scanning, rules, storing, archiving or idle")
    done: int
    total: int = Field(description="0 where the size of the step is not known.")


class SubmissionOut(Schema):
    id: UUID
    state: State
    verdict: str | None = Field(description="valid or invalid, once the check has finished.")
    report_id: int | None = Field(description="Changes with every new check.")
    file_name: str
    size: int
    sha256: str
    organisation: Named
    created_by: Named
    created_at: datetime
    trial: bool = Field(alias="is_trial")
    expires_at: datetime | None = Field(description="When a trial check is deleted.")
    replaces: UUID | None = Field(alias="previous_id")
    duplicate_of: UUID | None = Field(
        alias="duplicate_of_id", description="An earlier one with the same bytes."
    )
    assignee: Named | None = Field(description="Shown to archivists only.")
    reference_code: str
    title: str
    package_title: str = Field(
        description="The title that its description has. This and the next three are empty without one."
    )
    creator: str
    dates: str
    record_count: int = Field(description="The files that its units refer to.")
    numbering: Numbering
    rejection_reason: str
    upload_damaged_at: datetime | None = Field(
        description="Set if the upload has changed on the archive's disk. Upload the same file again."
    )
    accepted_at: datetime | None
    archived_at: datetime | None = Field(description="See `may_delete_copy` in the details.")

    @staticmethod
    def resolve_verdict(obj: Submission) -> str | None:
        return obj.report.verdict if obj.report else None

    @staticmethod
    def resolve_package_title(obj: Submission) -> str:
        return obj.report.title if obj.report else ""

    @staticmethod
    def resolve_creator(obj: Submission) -> str:
        return obj.report.creator if obj.report else ""

    @staticmethod
    def resolve_dates(obj: Submission) -> str:
        return obj.report.dates if obj.report else ""

    @staticmethod
    def resolve_record_count(obj: Submission) -> int:
        return obj.report.record_count if obj.report else 0

    @staticmethod
    def resolve_assignee(obj: Submission, context: dict[str, HttpRequest]) -> object:
        return obj.assignee if current_user(context["request"]).may(Permission.REVIEW) else None


class WaiverOut(Schema):
    code: str
    reason: str


class MissOut(Schema):
    condition: str = Field(description=", ".join(routine.CONDITIONS))
    names: list[str] = Field(description="The codes of the warnings, or the checks that were left out.")
    message: str


class SubmissionDetail(SubmissionOut):
    revision: int = Field(description="Of the delivery. Send it with a decision: a stale one gives a 409.")
    progress: ProgressOut
    waivers: list[WaiverOut]
    replaced_by: UUID | None = Field(description="The corrected version that has taken its place.")
    may_delete_copy: bool = Field(
        description="True once it is archived, unless a newer version is undecided."
    )
    inherited_closures: list[dict[str, str]] = Field(
        description="For archivists: the `field` and `value` that close an accrual, by its series' `title`."
    )
    accepted_by_rule: int | None = Field(
        description="The version of the agreement whose rule has accepted it."
    )
    missed_conditions: list[MissOut] = Field(
        description="Why the agreement's rule leaves it to an archivist."
    )

    @staticmethod
    def resolve_accepted_by_rule(obj: Submission) -> int | None:
        return obj.accepted_by_rule.version if obj.accepted_by_rule else None

    @staticmethod
    def resolve_missed_conditions(obj: Submission) -> list[routine.Miss]:
        return routine.missed_conditions(obj)

    @staticmethod
    def resolve_revision(obj: Submission) -> int:
        return obj.delivery.revision

    @staticmethod
    def resolve_inherited_closures(obj: Submission, context: dict[str, HttpRequest]) -> object:
        is_told = obj.accepted_at and current_user(context["request"]).may(Permission.REVIEW)
        event = obj.events.filter(kind=EventKind.INHERITED).last() if is_told else None
        return event.details["closures"] if event else []

    @staticmethod
    def resolve_may_delete_copy(obj: Submission) -> bool:
        return may_delete_copy(obj)

    @staticmethod
    def resolve_replaced_by(obj: Submission) -> UUID | None:
        return None if obj.accepted_at else corrections(obj).values_list("pk", flat=True).first()

    @staticmethod
    def resolve_progress(obj: Submission) -> dict[str, object]:
        return progress_of(obj)._asdict()


class AtRevision(Body):
    revision: int | None = Field(None, description="The revision that you have seen. Any other gives a 409.")


class Changes(AtRevision):
    """What is left out stays as it is."""

    reference_code: str | None = None
    title: str | None = None
    numbering: Numbering | None = None


class UnitChanges(AmendmentIn, AtRevision):
    """The producer reads the reason for a discard on the receipt."""

    discard: bool | None = Field(None, description="For any unit but the fonds. `false` keeps it after all.")


def intent_from(request: HttpRequest, file_name: str, fields: Mapping[str, object]) -> Intent:
    """Returns what `trial`, `replaces` and `organisation` say, among the fields or in the query string."""
    in_address = request.GET.dict()
    require_no_near_miss(sorted({*fields, *in_address} - set(_KEYS)), _KEYS)
    for key in _KEYS:
        if key in fields and key in in_address and str(fields[key]).lower() != in_address[key].lower():
            raise bad_value(key, _("The address and the form contradict each other."))
    if in_address.get("trial") == "":  # A bare "?trial" asks for one.
        in_address["trial"] = "true"
    fields = {**in_address, **fields}
    trial, replaces = str(fields.get("trial", "")).lower(), str(fields.get("replaces", ""))
    if trial not in _FLAGS:
        raise bad_value("trial", _("Say true or false."))
    named = str(fields.get("organisation", ""))
    if named and not (named.isdecimal() and len(named) <= 9):
        raise bad_value("organisation", _("There is no such organisation."))
    office = int(named) if named else None
    if not replaces:
        return Intent(file_name, _FLAGS[trial], None, office)
    try:
        previous = visible_submissions(current_user(request)).filter(pk=UUID(replaces)).first()
    except ValueError:
        previous = None
    if previous is None:
        raise bad_value("replaces", _("There is no such submission."))
    return Intent(file_name, _FLAGS[trial], previous, office)
