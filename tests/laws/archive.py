"""The real archive that the stateful test works on: a database, a main store, a replica and a clock."""

import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import CommandError
from django.db import connection, transaction
from django.test import override_settings
from django.utils import timezone

from ingest.packages.aip import open_aip
from portal.holdings.models import Accession, ArchivedUnit, Removal, Store
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from portal.storage.stores import MARK
from portal.units.models import StoredAmendment
from tests.support.aips import files_in, run
from tests.support.desk import Desk
from tests.support.exchange import taken_in
from tests.support.holdings import forget_the_holdings, manage, on_schedule, store_folder
from tests.support.portal_cast import make_user

REAL_NOW = timezone.now


class Archive:
    def __init__(self, folder):
        self.folder, self.data, self.replica = folder, folder / "data", folder / "replica"
        self.data.mkdir()
        self.replica.mkdir()
        self._settings = override_settings(
            DATA_DIR=self.data, AIP_REPLICAS=[str(self.replica)], AUDIT_DAYS=9999, INBOX=folder / "inbox"
        )
        self._settings.enable()
        self.days, self.backups, self.is_replica_up = 0, [], True
        timezone.now = lambda: REAL_NOW() + timedelta(days=self.days)
        self.owner, self.archivist = make_user("owner", "Office of Examples"), make_user("archivist")
        self.desk, self.office = Desk(self.archivist), Desk(self.owner)
        self.clerk = Desk(make_user("clerk", role="clerk"))
        self.inbox = settings.INBOX / str(self.owner.organisation_id)
        self.inbox.mkdir(parents=True)
        self.sweep()

    def close(self):
        timezone.now = REAL_NOW
        self._settings.disable()
        tables = [model._meta.db_table for model in apps.get_models() if model._meta.app_label != "auth"]
        with connection.cursor() as cursor:
            cursor.execute(f"TRUNCATE {', '.join(tables)} CASCADE")
        shutil.rmtree(self.folder)

    def sweep(self):
        """Lets the pauses after a fault pass, and does all that is due."""
        for _ in range(2):
            Store.objects.update(tried_at=REAL_NOW() - timedelta(days=1))
            Job.objects.filter(state="waiting").update(due_at=REAL_NOW())
            run_due_jobs()
            on_schedule()

    def mount_replica(self, is_up):
        if is_up and not self.is_replica_up:
            assert not any(self.replica.iterdir()), "Kept: a bare mount point was taken for the replica"
            (self.folder / "unmounted").replace(self.replica)
        elif self.is_replica_up and not is_up:
            self.replica.rename(self.folder / "unmounted")
            self.replica.mkdir()
        self.is_replica_up = is_up

    def replace_the_replicas_disk(self):
        shutil.rmtree(self.replica)
        self.replica.mkdir()
        (self.replica / MARK).touch()

    def back_up(self):
        self.backups.append(self.folder / f"backup-{len(self.backups)}")
        manage("backup", self.backups[-1])

    def restore(self, backup, loses_data_folder):
        with connection.cursor() as cursor:
            cursor.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        connection.close()
        if loses_data_folder:
            shutil.rmtree(self.data)
        manage("restore", backup)

    def command_line_dip(self, code, store=None):
        """Whether `accessio dip` hands a unit out without a confirmation."""
        bags = [bag for bag in (store or store_folder()).glob("[!.]*") if (bag / "data/metadata").is_dir()]
        options = ["-o", self.folder / "dip.zip", "--archive", "X", "--no-previews", "--unit", code]
        return bool(bags) and run("dip", *bags, *options).exit_code == 0

    def closed_elsewhere(self, download):
        """Whether each dossier of an export is closed in another archive that takes it in, by its code."""
        with tempfile.TemporaryDirectory() as name:
            (package := Path(name, "export.zip")).write_bytes(download.getvalue())
            dossiers = (
                unit for unit in open_aip(taken_in(package, Path(name))).units() if unit.level == "file"
            )
            return {unit.code: bool(unit.full_access.reasons(timezone.localdate())) for unit in dossiers}

    def stored_bytes(self):
        """The contents of the files in each store that can be read."""
        stores = [store_folder(), *[self.replica] * self.is_replica_up]
        return [set(files_in(store).values()) for store in stores]

    def rebuilt_tables(self):
        """What `tables` gives after a rebuild from the main store into an empty database."""
        with transaction.atomic(), override_settings(AIP_REPLICAS=[]):
            forget_the_holdings()
            (self.data / settings.AIP_STORE).mkdir(exist_ok=True)
            try:
                manage("rebuild_holdings")
                return tables()
            except CommandError as problems:
                return str(problems)
            finally:
                transaction.set_rollback(True)


def tables():
    units = ("code", "title", "aip", "conditions", "file_count", "byte_count", "fields", "is_joined")
    accessions = ("reference_code", "former_codes", "fonds", "position", "title", "file_count", "byte_count")
    amendments = ("submission", "key", "units", "field", "value", "reason")
    # What was amended before archiving stands only in the AIPs, so no rebuild has it once they are deleted.
    erased = Removal.objects.filter(unit=1, state="deleted").values("submission")
    known = StoredAmendment.objects.exclude(supplement=None, submission__in=erased)
    return [
        list(ArchivedUnit.objects.order_by("code").values_list(*units)),
        list(Accession.objects.order_by("reference_code").values_list(*accessions)),
        list(Removal.objects.order_by("pk").values_list("pk", "state", "reference_code")),
        list(known.order_by("submission", "key").values_list(*amendments)),
    ]
