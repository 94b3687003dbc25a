from argparse import ArgumentParser
from collections.abc import Iterable
from itertools import islice
from uuid import UUID

from django.core.management.base import BaseCommand, CommandError

from ingest.cli.terminal import printable
from portal.holdings.inventory import known_stores
from portal.holdings.models import Aip, Audit
from portal.holdings.services import fixity, rebuilding, replicating, watch
from portal.submissions.services import upload_fixity


class Command(BaseCommand):
    help = (
        "Read every copy and every upload again, mend what can be, and tell the archivists. "
        "Exit status 1 means that damage is left, or that not all could be audited."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ids", nargs="*", type=UUID, metavar="AIP", help="Default: all of them.")

    def handle(self, *, ids: list[UUID], **_: object) -> None:
        rebuilding.catch_up()  # An audit by an older database would bring back what has been deleted since.
        if watch.is_behind():
            raise CommandError(printable(" ".join(watch.warnings())))
        chosen = Aip.bags.filter(pk__in=ids) if ids else Aip.bags.all()
        if unknown := set(ids).difference(chosen.values_list("pk", flat=True) if ids else ()):
            raise CommandError(f"There is no AIP {', '.join(map(str, unknown))}.", returncode=2)
        problems = [
            *self._audit_aips(chosen),
            *([] if ids else self._audit_uploads()),
            *watch.warnings(),
        ]
        problems += [f"Not audited: {store.fault}" for store in known_stores()[1:] if store.fault]
        replicating.schedule_copies()
        if problems:
            raise CommandError(printable(" ".join(problems)))

    def _audit_aips(self, chosen: Iterable[Aip]) -> list[str]:
        aips, seen, mended, damaged = iter(chosen), set[UUID](), set[UUID](), set[UUID]()
        while audits := fixity.examine(islice(aips, fixity.AIPS_PER_JOB)):
            fixity.record_audits(audits)
            for audit in audits:
                self._print_faults(audit)
                (damaged if audit.remaining else mended if audit.is_mended else seen).add(audit.aip_id)
        mending = f" Of the intact, mended: {len(mended - damaged)}." if mended - damaged else ""
        self.stdout.write(f"AIPs intact: {len((seen | mended) - damaged)}. Damaged: {len(damaged)}.{mending}")
        return ["Restore the damaged AIPs from a backup, and audit them again."] if damaged else []

    def _audit_uploads(self) -> list[str]:
        damaged = [each for each in upload_fixity.audited_uploads() if not upload_fixity.audit_upload(each)]
        for submission in damaged:
            self.stdout.write(f"{submission.pk} changed or missing: its upload")
        return ["Restore the damaged uploads from a backup, or have them sent again."] if damaged else []

    def _print_faults(self, audit: Audit) -> None:
        copy = f"{audit.aip_id} in {audit.store}" if audit.store else audit.aip_id
        for problem, path in audit.faults:
            self.stdout.write(printable(f"{copy} {problem}: {path}"))
        if further := audit.fault_count - len(audit.faults):
            self.stdout.write(f"{copy} and {further} more")
        if audit.is_mended:
            self.stdout.write(f"{copy} mended")
