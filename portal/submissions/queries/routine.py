"""Which conditions of an agreement's rule a package misses, and what the agreement proposes for it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.db.models.fields.json import KT
from django.utils.translation import gettext_lazy as _

from ingest.check.suspects import CODES
from ingest.rules import wording
from ingest.sip.faults import METADATA_PATH
from portal.accounts.models import AcceptanceRule, Organisation
from portal.core.archive import current_language
from portal.submissions.models import CheckReport, Event, EventKind, PackageFile, State, Submission
from portal.submissions.queries.inside import has_suspects
from portal.submissions.queries.resemblance import LOST_HOLDERS
from portal.submissions.queries.versions import origin_of
from portal.units.reference_codes import next_code

TRIED_PACKAGES = 50

CONDITIONS = {
    "valid": _("It has errors"),
    "warnings": _("It has warnings that are not tolerated"),
    "nothing_found": _("Personal data or a stamp was found in its files"),
    "fully_checked": _("It was not fully checked"),
    "virus_scan": _("It was not scanned for viruses"),
    "no_duplicate": _("The same package has been delivered before"),
    "untouched": _("A person has already worked on this delivery"),
    "never_barred": _("An archivist has closed, discarded, rejected or removed the same records before"),
    "agreement": _("The agreement was changed during the check"),
    "fonds": _("The agreement’s fonds is not in the holdings"),
    "archive": _("The archive could not take it at that moment"),
}
"""What it means to miss each."""

# To send a package, or to look at it, decides nothing about it.
_HARMLESS = (
    EventKind.RECEIVED,
    EventKind.CORRECTED,
    EventKind.DELIVERED,
    EventKind.DOWNLOADED,
    EventKind.VIEWED,
    EventKind.UPLOAD_RESTORED,
)


class Miss(NamedTuple):
    """A condition that a package does not meet."""

    condition: str
    names: Sequence[str] = ()
    """The codes of the warnings, or the checks that were left out."""

    @property
    def message(self) -> str:
        word = wording.title if self.condition == "warnings" else wording.not_checked_label
        named = ", ".join(word(name, current_language()) for name in self.names)
        return f"{CONDITIONS[self.condition]}: {named}" if named else str(CONDITIONS[self.condition])


def misses_of_package(submission: Submission, report: CheckReport, rule: AcceptanceRule) -> Iterator[Miss]:
    """Yields what speaks against a package as it came, whatever has been done with it since."""
    if not report.is_valid:
        yield Miss("valid")
    excused = {*rule.tolerated, *CODES.values()}
    if warnings := [group.code for group in report.warnings if group.code not in excused]:
        yield Miss("warnings", warnings)
    if has_suspects(report):  # No agreement can tolerate that, whatever weight it gives the finding.
        yield Miss("nothing_found")
    if left_out := [check for check in report.not_checked if check != "virus"]:
        yield Miss("fully_checked", left_out)
    if rule.needs_virus_scan and "virus" in report.not_checked:
        yield Miss("virus_scan")
    if (
        submission.duplicate_of_id
        or _is_zipped_anew(submission, report)
        or any(holds(report) for holds in LOST_HOLDERS)
    ):
        yield Miss("no_duplicate")


def _is_zipped_anew(submission: Submission, report: CheckReport) -> bool:
    """Tells whether an earlier delivery has the same top folder and the same metadata.xml."""
    earlier = Submission.objects.filter(
        organisation=submission.organisation_id,
        is_trial=False,
        created_at__lt=submission.created_at,
        report__package__name=report.package.get("name", ""),
        report__metadata_bytes=report.metadata_bytes,
        record_sample__contained_by=submission.record_sample,  # Earlier releases have left it empty.
    ).exclude(delivery=submission.delivery_id)
    if not (reports := list(earlier.values_list("report", flat=True))):
        return False
    metadata = PackageFile.objects.filter(path=METADATA_PATH).annotate(digest=KT("digests__SHA-512"))
    return metadata.filter(
        report__in=reports, digest__in=metadata.filter(report=report).values("digest")
    ).exists()


def is_touched(submission: Submission) -> bool:
    """Tells whether a person has decided, said, packed or repaired anything in a submission's delivery."""
    events = Event.objects.filter(submission__delivery=submission.delivery_id, submission__is_trial=False)
    deeds = events.exclude(actor=None).exclude(kind__in=_HARMLESS)
    return deeds.exists() or bool(origin_of(submission).steps)


def missed_conditions(submission: Submission) -> list[Miss]:
    """Returns why a rule has left a submission to the archivists, for as long as it waits for them."""
    if not submission.awaits_decision:
        return []
    latest = submission.events.filter(kind__in=[EventKind.CHECKED, EventKind.RULE_MISSED]).last()
    return [Miss(*each) for each in latest.details.get("missed", ())] if latest else []


class RuleTrial(NamedTuple):
    """How a rule would have judged an office's last packages."""

    total: int
    passed: int
    misses: list[tuple[Miss, int]]
    """The most frequent first, each warning by itself."""


def try_rule(organisation: Organisation, rule: AcceptanceRule) -> RuleTrial:
    """Applies a rule to the last packages as they came, and changes nothing."""
    checked = organisation.submissions.filter(is_trial=False).exclude(report=None).select_related("report")
    judged = [
        list(misses_of_package(each, each.report, rule)) for each in checked[:TRIED_PACKAGES] if each.report
    ]
    counts = Counter(single for misses in judged for miss in misses for single in _singly(miss))
    return RuleTrial(len(judged), judged.count([]), counts.most_common())


def _singly(miss: Miss) -> list[Miss]:
    return [Miss(miss.condition, (name,)) for name in miss.names] or [miss]


def proposed_code(submission: Submission, promised: Iterable[str] = ()) -> str:
    """Returns the code that an archivist has set, or else the next one by the agreement's pattern, if any."""
    if submission.reference_code or not (pattern := submission.organisation.agreement.code_pattern):
        return submission.reference_code
    return next_code(pattern, [*promised, *_undecided().values_list("reference_code", flat=True)])


def _undecided() -> QuerySet[Submission]:
    """Returns the submissions for which an archivist has set a code that is not yet taken."""
    is_over = Q(state__in=(State.WITHDRAWN, State.REJECTED))
    return Submission.objects.filter(accepted_at=None).exclude(is_over | Q(reference_code="")).order_by()
