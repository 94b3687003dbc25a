"""Converting the files of stored AIPs. One that gains a copy gets a new version, and the old one stays."""

import logging
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.errors import InputError
from ingest.packages.aip import FileRecord, StoredAip
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.ledger.decisions import Convert
from ingest.packages.migration.migrating import Migration
from ingest.progress import Progress
from ingest.sip.conversions import FAMILIES, extensions_named, is_among
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value, checked_line
from portal.core.locks import lock_until_commit
from portal.holdings import inventory, queries
from portal.holdings.models import Accession, Aip, Conversion
from portal.holdings.services import fixity, ledger
from portal.holdings.services.amendments import require_archived
from portal.holdings.services.loading import register_aips
from portal.holdings.services.states import current_aips, fonds_of, opened, state_of
from portal.holdings.services.watch import require_current
from portal.jobs.models import Job
from portal.jobs.queueing import enqueue
from portal.storage.folder_store import main_store
from portal.submissions.queries.lifecycle import accepted_but_not_archived
from portal.submissions.services.packing import require_conversion

log = logging.getLogger(__name__)

FAILURES_KEPT = 1000


def order_conversion(user: User, fonds: str = "", format: str = "", judge_again: bool = False) -> Conversion:
    """Has workers convert a fonds, a format in all the holdings, or a format in a fonds.

    `judge_again` also compares the earlier copies with their originals, and may apply to all the holdings.
    """
    require(user, Permission.CURATE)
    require_conversion()
    require_current()
    fonds, format = checked_line("fonds", fonds, 200), checked_line("format", format, 50)
    if format and not extensions_named(format):
        raise bad_value(
            "format", _("Choose one of these formats: %(names)s.") % {"names": ", ".join(FAMILIES)}
        )
    if not (fonds or format or judge_again):
        raise bad_value("fonds", _("Name a fonds, a format, or both."))
    with transaction.atomic():
        lock_until_commit("ordering a conversion")
        submissions = _submissions(fonds)
        if inventory.being_converted().intersection(submissions):
            raise Refused(_("These AIPs are being converted. Wait until that is done."))
        conversion = Conversion.objects.create(
            created_by=user, fonds=fonds, format=format, judge_again=judge_again, pending=submissions
        )
        for each in submissions:
            arguments = {"conversion": str(conversion.pk), "submission": str(each)}
            enqueue("convert", f"{conversion.pk}.{each}", arguments=arguments)
    return conversion


def convert_submission(conversion: Conversion, submission_id: UUID, progress: Progress) -> bool:
    """Converts each AIP of a submission, and tells whether none had to be passed over. It can be repeated."""
    is_whole, fonds, state = True, fonds_of(submission_id), None
    ledger.require_known([fonds])
    for aip in current_aips(submission_id):
        try:
            if inventory.removal_of(aip.pk):
                _note_skipped(conversion, aip)
            else:
                (stored,) = opened([aip], state)
                state = stored.ledger()
                _convert(conversion, aip, stored, progress)
        except InputError as refusal:
            log.error("The AIP %s cannot be converted: %s", aip.pk, refusal)
            is_whole = False
            if isinstance(refusal, DamagedAip):
                fixity.request_audit(aip)
    with ledger.holding_still([fonds]):
        record_versions(fonds, submission_id, conversion.created_by)
    return is_whole


def record_versions(fonds: UUID, submission_id: UUID | str, user: User | None = None) -> None:
    """Appends the new versions that the ledger lacks. The caller holds the fonds still."""
    successors = Aip.bags.filter(submission=submission_id).exclude(replaced_by=None)
    versions = set(map(str, successors.values_list("replaced_by", flat=True)))
    if versions and (new := sorted(versions - state_of(submission_id).versions)):
        ledger.append(
            fonds, Convert(**ledger.signed(user), submission=str(submission_id), versions=new), user
        )


@transaction.atomic
def _note_skipped(conversion: Conversion, aip: Aip) -> None:
    row = Conversion.objects.select_for_update().get(pk=conversion.pk)
    row.skipped = list(dict.fromkeys([*row.skipped, aip.unit_code]))
    row.save()


def conclude(conversion_id: UUID | str, submission_id: UUID, is_whole: bool) -> None:
    """Ticks a submission off."""
    conversion = Conversion.objects.select_for_update().get(pk=conversion_id)
    conversion.pending = [each for each in conversion.pending if each != submission_id]
    accession = Accession.objects.filter(submission=submission_id)
    if not is_whole:
        conversion.stopped.extend(accession.values_list("reference_code", flat=True))
    conversion.save()


def give_up(job: Job) -> None:
    """Notes that a fault of the system has stopped a submission's conversion."""
    conclude(job.arguments["conversion"], UUID(job.arguments["submission"]), is_whole=False)
    enqueue("record-versions", job.arguments["submission"])


def _submissions(code: str) -> list[UUID]:
    deliveries = queries.accessions()
    if code:
        if not (fonds := queries.fonds_with_code(code)):
            raise bad_value("fonds", _("The holdings have no fonds with this reference code."))
        deliveries = queries.deliveries_of(fonds)
        for delivery in deliveries:
            require_archived(delivery.submission or fonds)
    held = deliveries.exclude(submission__in=accepted_but_not_archived())
    return [each for each in held.values_list("submission", flat=True) if each]


def _convert(conversion: Conversion, aip: Aip, stored: StoredAip, progress: Progress) -> None:
    def wants(file: FileRecord) -> bool:
        return not conversion.format or is_among(extensions, file.place, file.format_name)

    store, extensions = main_store(), extensions_named(conversion.format)
    if left_by_earlier_try := store.later_versions(stored):
        with transaction.atomic():
            register_aips(left_by_earlier_try, verified_at=None)
        stored = left_by_earlier_try[-1]
    migration = Migration(str(conversion.created_by), wants, judge_again=conversion.judge_again)
    new, copy_count, failures = store.migrate(stored, migration, progress)
    with transaction.atomic():
        register_aips([new] if new else [], timezone.now())
        row = Conversion.objects.select_for_update().get(pk=conversion.pk)
        row.aip_count += bool(new or left_by_earlier_try)
        row.copy_count += copy_count
        row.failure_count += len(failures)
        row.failures = [*row.failures, *([aip.unit_code, *each] for each in failures)][:FAILURES_KEPT]
        row.save()
