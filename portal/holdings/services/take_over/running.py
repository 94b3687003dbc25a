"""Leads the packages of a list from their folders into the holdings, a few at a time.

It keeps no state of its own. Each run finds what an earlier one has submitted, and goes on from there.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now

from ingest.description.codes import GIVEN_CODE, plain_code
from ingest.errors import InputError, PackageError
from ingest.packages.aip import layout
from ingest.packages.aip.bags.manifest import read_manifest
from ingest.rules.wording import word
from portal.accounts.models import User
from portal.core.errors import Refused
from portal.holdings import queries
from portal.holdings.models import ArchivedDelivery
from portal.holdings.services.states import current_aips, state_of
from portal.holdings.services.take_over.listing import FaultyList, Row
from portal.holdings.services.take_over.sources import Source, submit
from portal.jobs.models import Job, JobState, Queue
from portal.jobs.running import free_lapsed_jobs, run_next_job
from portal.storage.folder_store import main_store
from portal.submissions.models import EventKind, Numbering, State, Submission
from portal.submissions.queries.contents import FONDS, units
from portal.submissions.services import amendments, decisions
from portal.submissions.services.changing import deciding
from portal.submissions.services.recording import address_of
from portal.submissions.services.review import set_description
from portal.submissions.services.unit_rows import have_units_rewritten
from portal.units.amendments import rows_of
from portal.units.reference_codes import colliding_codes

AT_ONCE = 4
"""So many packages are under way, which keeps a few workers busy and leaves little to a stop."""
POLL_SECONDS = 0.1
_REASON = "From the list of a take-over"
_NO_REVIEW = (
    *(EventKind.RECEIVED, EventKind.PACKED, EventKind.DESCRIBED),
    *(EventKind.DOWNLOADED, EventKind.VIEWED),
)


class Outcome(StrEnum):
    """What has become of a row."""

    ARCHIVED = "archived"
    WAITS = "waits"
    """For a person, on the submission's page."""
    REFUSED = "refused"
    """Nothing was submitted."""
    REMOVED = "removed"
    UNFINISHED = "unfinished"
    """The portal, or another run, goes on with it."""


@dataclass(slots=True, eq=False)
class Item:
    """A row, and how far it has got."""

    row: Row
    source: Source | None = None
    submission: Submission | None = None
    outcome: Outcome | None = None
    detail: str = ""

    @property
    def is_settled(self) -> bool:
        """Whether it has its outcome, or a version of it has been accepted."""
        versions = self.submission.delivery.versions if self.submission else Submission.objects.none()
        return bool(self.outcome) or versions.exclude(accepted_at=None).exists()

    def end(self, outcome: Outcome, detail: str = "") -> None:
        """Notes the outcome. What waits names its page."""
        page = address_of(self.submission) if self.submission and outcome is Outcome.WAITS else ""
        self.outcome, self.detail = outcome, " ".join(f"{detail} {page}".split())


def examined(rows: Sequence[Row], faults: list[str], on_row: Callable[[], object]) -> list[Item]:
    """Looks at each package, and finds what earlier runs have done. Raises FaultyList, with `faults` too."""
    taken = Submission.objects.filter(is_taken_over=True).order_by("created_at")
    earlier = {(each.organisation_id, each.request_key.partition(" ")[0]): each for each in taken}
    items, first = [Item(row) for row in rows], dict[str, Row]()
    for item in items:
        try:
            item.source = Source.of(item.row)
        except (InputError, OSError) as fault:
            item.end(Outcome.REFUSED, _worded(fault))
        else:
            item.submission = earlier.get((item.row.organisation.pk, item.source.identity))
            if (other := first.setdefault(item.source.identity, item.row)).path != item.row.path:
                faults.append(f"Line {item.row.line}: This is a copy of the package of line {other.line}.")
        on_row()
    if faults := [*faults, *_taken_codes(items), *_unknown_fonds(items)]:
        raise FaultyList(faults)
    return items


def _taken_codes(items: list[Item]) -> Iterator[str]:
    """Yields a fault for each code that other records have. It ends the items that are archived."""
    deliveries = {
        plain_code(code): pk for pk, code in ArchivedDelivery.objects.values_list("pk", "reference_code")
    }
    collisions = colliding_codes([item.row.code for item in items])
    for item in items:
        if item.source is None or item.is_settled:
            continue
        row = item.row
        held = deliveries.get(plain_code(row.code))
        # After a restore, only the stores know of it.
        if held and item.source.descriptions <= _described_by(str(held)):
            item.end(Outcome.REMOVED if state_of(held).is_removed else Outcome.ARCHIVED)
        elif not item.submission and (other := collisions.get(row.code)):  # One that is submitted waits.
            yield f"Line {row.line}: The reference code {row.code} collides with {other}, which is in use."


def _described_by(submission_id: str) -> set[str]:
    """Returns the checksums of the files that describe an archived delivery."""
    with suppress(OSError):
        for aip in current_aips(submission_id)[:1]:
            entries = read_manifest(main_store().folder_of(aip.pk) / layout.MANIFEST)
            return {entry.sha512 for entry in entries if entry.path.startswith(layout.METADATA)}
    return set()


def _unknown_fonds(items: Sequence[Item]) -> Iterator[str]:
    known = {""}
    for item in items:
        row, fonds = item.row, plain_code(item.row.accrual_to)
        if fonds in known or queries.fonds_with_code(row.accrual_to):
            known.add(fonds)
        elif not item.is_settled:
            yield f"Line {row.line}: The fonds {row.accrual_to} is not archived, nor on an earlier line."
        known.add(plain_code(row.code))


def _worded(fault: Exception) -> str:
    return word(fault.finding, "en").message if isinstance(fault, PackageError) else str(fault)


class TakeOver:
    """One run. It does the work on its packages beside the workers, so it needs none."""

    def __init__(self, items: Sequence[Item], user: User) -> None:
        self._items, self._user = items, user
        self._by_code = {plain_code(item.row.code): item for item in items}

    def run(self) -> Iterator[Item]:
        """Yields each item once it has its outcome."""
        waiting, active = deque(self._items), list[Item]()
        while waiting or active:
            if waiting and len(active) < AT_ONCE:
                active.append(waiting.popleft())
                self._begin(active[-1])
            elif not any(self._advance(item) for item in active):
                free_lapsed_jobs()  # Those of a run that was stopped.
                time.sleep(POLL_SECONDS)
            yield from (item for item in active if item.outcome)
            active = [item for item in active if not item.outcome]

    def _begin(self, item: Item) -> None:
        earlier, source = item.submission, item.source
        if item.outcome or source is None:
            return
        is_mended = (
            earlier and earlier.state == State.INVALID and not earlier.request_key.endswith(source.stamp)
        )
        if earlier is None or (is_mended and earlier.is_current):
            try:
                item.submission = submit(item.row, source, self._user, earlier)
            except (InputError, Refused, OSError) as fault:
                item.end(Outcome.REFUSED, _worded(fault))

    def _advance(self, item: Item) -> bool:
        """Takes one step with an item. Returns False if it has to wait."""
        assert item.submission
        jobs = Job.objects.filter(submission=item.submission)
        if any(run_next_job(queue, submission_id=item.submission.pk) for queue in Queue):
            return True
        if jobs.filter(Q(state=JobState.RUNNING) | Q(state=JobState.WAITING, due_at__lte=Now())).exists():
            return False
        submission = item.submission = Submission.objects.get(pk=item.submission.pk)
        if (current := submission.delivery.current) and current != submission:
            item.submission = current
            self._conclude(item, current)
        elif submission.awaits_decision:
            return self._decide(item, submission)
        else:
            self._conclude(item, submission)
        return True

    def _decide(self, item: Item, submission: Submission) -> bool:
        row, fonds = item.row, self._by_code.get(plain_code(item.row.accrual_to))
        if fonds and fonds is not item and not fonds.outcome and fonds.row.line < row.line:
            return False
        try:
            if _is_with_a_person(submission):
                raise Refused("A person has begun to review it.")
            self._describe(row, submission)
            if submission.report and (errors := [group.code for group in submission.report.errors]):
                raise Refused(f"It has errors: {', '.join(errors)}.")
            if submission.duplicate_of_id:
                raise Refused("The same package has been delivered before.")
            seen = decisions.Seen(submission.report_id, submission.delivery.revision)
            decisions.accept(submission, self._user, row.code, seen=seen, accrual_to=row.accrual_to)
        except Refused as refusal:
            advice = f" Add it to the fonds {row.accrual_to}." if row.accrual_to else ""
            item.end(Outcome.WAITS, refusal.message + advice)
        return True

    @transaction.atomic
    def _describe(self, row: Row, submission: Submission) -> None:
        """Gives a submission what its row says, so that a person who accepts it need not."""
        stored = units(submission.report) if submission.report else None
        has_codes = stored is not None and stored.filter(fields__icontains=f'"{GIVEN_CODE}: ').exists()
        is_new = not submission.events.filter(
            kind=EventKind.DESCRIBED
        ).exists()  # Or a person may have chosen.
        numbering = Numbering.GIVEN if has_codes and is_new else None
        set_description(submission, self._user, row.code, numbering=numbering)
        with deciding(submission):
            known = rows_of(submission.pk).filter(field="former_id", value=row.former_id)
            if row.former_id and stored and not known.exists():
                amendments.add(submission.pk, self._user, [FONDS], "former_id", row.former_id, _REASON)
                have_units_rewritten(submission)

    def _conclude(self, item: Item, submission: Submission) -> None:
        code = submission.reference_code
        if submission.state == State.ARCHIVED:
            item.end(Outcome.ARCHIVED, "" if code == item.row.code else f"Its reference code is {code}.")
        elif submission.state == State.REVOKED:
            item.end(Outcome.REMOVED)
        elif submission.state == State.ARCHIVING or submission.is_being_checked:
            item.end(Outcome.UNFINISHED, f"{submission.get_state_display()}.")
        else:
            item.end(Outcome.WAITS, f"{submission.get_state_display()}.")


def _is_with_a_person(submission: Submission) -> bool:
    """Tells whether anyone has done more to a submission than look at it, apart from a take-over."""
    deeds = submission.events.exclude(actor=None).exclude(kind__in=_NO_REVIEW)
    return deeds.exclude(kind=EventKind.AMENDED, details__field="former_id").exists()
