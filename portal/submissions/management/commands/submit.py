from argparse import ArgumentParser
from pathlib import Path

from django.core.management.base import BaseCommand, CommandError

from ingest.errors import InputError
from portal.accounts.models import Organisation
from portal.accounts.queries import archivist_named
from portal.core.errors import Refused
from portal.submissions.services.receiving import packages_in, submit_path


class Command(BaseCommand):
    help = (
        "Submit a ZIP, a folder, or each package in a folder of packages, on an office's behalf. "
        "Print each submission's id. The originals stay."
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
            user, office = archivist_named(archivist), _office(organisation)
        except Refused as refusal:
            raise CommandError(refusal.message, returncode=2) from None
        try:
            packages = packages_in(path.resolve())
        except Refused as refusal:
            raise CommandError(refusal.message) from None
        refusals = []
        for package in packages:
            try:
                self.stdout.write(str(submit_path(user, package, office).pk))
            except (Refused, InputError) as refusal:
                refusals.append(f"{package.name} was not submitted. {refusal}")
        if refusals:
            raise CommandError("\n".join(refusals))


def _office(name: str) -> Organisation:
    offices = list(Organisation.objects.all())
    for office in offices:
        if name.strip().casefold() in (office.name.casefold(), str(office.pk)):
            return office
    raise CommandError(
        f"There is no organisation {name}. There are: {', '.join(map(str, offices))}.", returncode=2
    )
