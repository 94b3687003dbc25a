from argparse import ArgumentParser
from pathlib import Path

from django.core.management.base import BaseCommand, CommandError

from portal.accounts.models import Organisation, User
from portal.accounts.queries import active_archivists
from portal.core.errors import Refused
from portal.submissions.services.receiving import submit_path


class Command(BaseCommand):
    help = (
        "Submit a ZIP or a folder on an office's behalf, and print the submission's id. The original stays."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path)
        parser.add_argument("--organisation", required=True, metavar="NAME", help="The office's name or id.")
        parser.add_argument(
            "--archivist", metavar="EMAIL", help="Who submits it. Default: the only archivist."
        )

    def handle(self, *, path: Path, organisation: str, archivist: str | None, **_: object) -> None:
        if not path.exists():
            raise CommandError(f"{path} does not exist.", returncode=2)
        try:
            self.stdout.write(
                str(submit_path(_archivist(archivist), path.resolve(), _office(organisation)).pk)
            )
        except Refused as refusal:
            raise CommandError(refusal.message) from None


def _office(name: str) -> Organisation:
    offices = list(Organisation.objects.all())
    for office in offices:
        if name.strip().casefold() in (office.name.casefold(), str(office.pk)):
            return office
    raise CommandError(
        f"There is no organisation {name}. There are: {', '.join(map(str, offices))}.", returncode=2
    )


def _archivist(name: str | None) -> User:
    everyone = list(active_archivists())
    found = [
        each for each in everyone if not name or name.lower() in (each.email.lower(), each.username.lower())
    ]
    if len(found) != 1:
        names = ", ".join(each.email or each.username for each in everyone)
        raise CommandError(f"Name one of the archivists with --archivist: {names}.", returncode=2)
    return found[0]
