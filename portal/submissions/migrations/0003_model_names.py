"""Renames four models and hands two over to `portal.jobs`. Every table stays as it is."""

from django.db import migrations

RENAMED = {
    "Finding": "ReportFinding",
    "Report": "CheckReport",
    "ShardResult": "StoredShard",
    "Unit": "PackageUnit",
}


class Migration(migrations.Migration):
    dependencies = [("submissions", "0002_database_rules")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                *(migrations.AlterModelTable(old, f"submissions_{old.lower()}") for old in RENAMED),
                *(migrations.RenameModel(old, new) for old, new in RENAMED.items()),
                migrations.DeleteModel("Job"),
                migrations.DeleteModel("StepTotal"),
            ]
        )
    ]
