from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from ingest.cli.terminal import printable
from portal.holdings.services.rebuilding import rebuild


class Command(BaseCommand):
    help = (
        "Rebuild the holdings from the AIP stores alone. The database may be empty, and the data folder new."
    )

    def handle(self, **_: object) -> None:
        if not connection.introspection.table_names():
            call_command("migrate", interactive=False, verbosity=0)
        outcome = rebuild()
        if outcome.fetched_count:
            self.stdout.write(f"Fetched from the replicas: {outcome.fetched_count}.")
        self.stdout.write(f"Loaded AIPs: {outcome.aip_count}. Submissions: {outcome.submission_count}.")
        if outcome.problems:
            raise CommandError("\n".join(["Not all could be loaded:", *map(printable, outcome.problems)]))
