from argparse import ArgumentParser
from pathlib import Path

from django.core.management.base import BaseCommand
from django.utils import timezone

from ingest.errors import SystemFault
from portal.operations.backup import back_up, flawed_aips, flawed_uploads
from portal.storage.disk import data_folder


class Command(BaseCommand):
    help = "Write the database and the stored files into a new folder. The portal may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument(
            "--database-only", action="store_true", help="Leave out the files; copy them yourself afterwards."
        )

    def handle(self, *, folder: Path, database_only: bool, **_: object) -> None:
        begun = timezone.now()
        back_up(folder.resolve(), with_files=not database_only)
        if not database_only and (flawed := flawed_uploads(folder, begun) + flawed_aips(folder, begun)):
            heading = f"The backup is written, but these are missing or changed in {data_folder()}:"
            advice = (
                "Keep your earlier backups. Run audit_fixity, which mends what it can, and back up again."
            )
            raise SystemFault("\n".join([heading, *flawed, advice]))
        self.stdout.write(f"The backup is complete: {folder}")
