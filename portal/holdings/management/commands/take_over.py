import csv
import logging
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from django.core.management.base import BaseCommand, CommandError
from tqdm import tqdm

from ingest.cli.terminal import printable
from portal.accounts.models import User
from portal.accounts.queries import archivist_named
from portal.core.errors import Refused
from portal.core.locks import locked_if_free
from portal.holdings.services.take_over.listing import FaultyList, read_list
from portal.holdings.services.take_over.running import Item, Outcome, TakeOver, examined
from portal.submissions.services.decisions import require_acceptances_possible

HEADINGS = ("line", "reference_code", "outcome", "path", "detail")
INTERRUPTED = 130


class Command(BaseCommand):
    help = (
        "Archive the SIPs, bags and Matterhorn packages of a list, each under its reference code. "
        "It can be stopped and repeated, and the originals stay. Status 1 means that some are left."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "source",
            type=Path,
            metavar="LIST.csv",
            help="Columns: path, organisation, reference_code, and optionally accrual_to and former_id.",
        )
        parser.add_argument("--archivist", metavar="EMAIL", help="Who accepts them. Default: the only one.")
        parser.add_argument("--check", action="store_true", help="Only check the list.")
        parser.add_argument("--table", type=Path, metavar="FILE.csv", help="Also write the result there.")

    def handle(
        self, *, source: Path, archivist: str | None, check: bool, table: Path | None, **_: object
    ) -> None:
        if not source.is_file():
            raise CommandError(f"{source} is no file.", returncode=2)
        if table and (table.resolve() == source.resolve() or not table.parent.is_dir()):
            raise CommandError(f"The table cannot be written to {table}.", returncode=2)
        try:
            user = archivist_named(archivist)
        except Refused as refusal:
            raise CommandError(refusal.message, returncode=2) from None
        with locked_if_free("taking over") as is_ours:
            if not is_ours:
                raise CommandError("Another take-over is running. Wait until it has ended.")
            items = self._checked(source)
            is_stopped = not check and not self._run(items, user)
        shown = [item for item in items if item.outcome or not check]
        self._report(shown, table)
        if is_stopped:
            raise CommandError("Stopped. Run the command again to go on.", returncode=INTERRUPTED)
        if left := sum(item.outcome not in (Outcome.ARCHIVED, Outcome.REMOVED) for item in shown):
            raise CommandError(
                f"{left} of {len(items)} packages {'cannot be' if check else 'are not'} archived."
            )

    def _checked(self, source: Path) -> list[Item]:
        try:
            require_acceptances_possible()
            rows, faults = read_list(source)
            with tqdm(total=len(rows), desc="Checking the list", leave=False, disable=None) as bar:
                items = examined(rows, faults, bar.update)
        except Refused as refusal:
            raise CommandError(refusal.message) from None
        except FaultyList as faulty:
            lines = [f"Nothing was taken over, since {source.name} has faults.", *str(faulty).split("\n")]
            raise CommandError("\n".join(map(printable, lines)), returncode=2) from None
        self.stdout.write(f"The list is in order. Packages: {len(items)}.")
        return items

    def _run(self, items: Sequence[Item], user: User) -> bool:
        """Shows each outcome as it comes. Returns False if the run was interrupted."""
        logging.disable(logging.WARNING)  # The lines of each job would drown the progress.
        try:
            for done, item in enumerate(TakeOver(items, user).run(), 1):
                self.stdout.write(printable(f"[{done}/{len(items)}] {item.row.code}: {item.outcome}"))
                self.stdout.flush()
        except KeyboardInterrupt:
            return False
        finally:
            logging.disable(logging.NOTSET)
        return True

    def _report(self, items: Sequence[Item], table: Path | None) -> None:
        """Prints the table, with what needs attention last, where it stays on the screen."""
        rows = [
            (str(i.row.line), i.row.code, str(i.outcome or Outcome.UNFINISHED), str(i.row.path), i.detail)
            for i in sorted(items, key=lambda item: item.outcome is not Outcome.ARCHIVED)
        ]
        if table:
            with table.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
                csv.writer(stream, delimiter=";").writerows([HEADINGS, *rows])
        if rows:
            widths = [max(map(len, column)) for column in zip(HEADINGS, *rows, strict=True)]
            for row in [(), HEADINGS, *rows]:
                self.stdout.write(printable("  ".join(map(str.ljust, row, widths)).rstrip()))
            totals = Counter(row[2] for row in rows)
            self.stdout.write("\n" + ", ".join(f"{name}: {count}" for name, count in totals.items()))
