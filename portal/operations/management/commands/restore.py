from argparse import ArgumentParser
from pathlib import Path

from django.core.management.base import BaseCommand

from ingest.cli.terminal import printable
from ingest.errors import InputError
from portal.operations.restore import restore


class Command(BaseCommand):
    help = "Verify a backup, and put it into an empty database and the data folder."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *, folder: Path, **_: object) -> None:
        problems, unloaded = restore(folder.resolve())
        for line in unloaded:
            self.stdout.write(printable(line))
        if problems:
            heading = "The backup is damaged. All that it has is restored, and what could be has been mended:"
            raise InputError("\n".join([heading, *problems]))
        self.stdout.write("The backup is restored. Start the portal now.")
