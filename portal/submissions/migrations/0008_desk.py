import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_access_rules"),
        ("submissions", "0007_copies"),
    ]

    operations = [
        migrations.CreateModel(
            name="StoredAmendment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.UUIDField(
                        default=uuid.uuid4, help_text="Its id outside the database.", unique=True
                    ),
                ),
                ("submission", models.UUIDField(db_index=True)),
                (
                    "supplement",
                    models.PositiveIntegerField(help_text="Its number. None before archiving.", null=True),
                ),
                (
                    "units",
                    django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None),
                ),
                ("branch", models.BooleanField(default=False)),
                ("field", models.TextField()),
                ("value", models.TextField(blank=True)),
                ("person", models.TextField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("reason", models.TextField()),
            ],
            options={
                "db_table": "submissions_amendment",
                "ordering": [models.OrderBy(models.F("supplement"), nulls_first=True), "id"],
            },
        ),
        migrations.AddField(
            model_name="checkreport",
            name="creator",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="checkreport",
            name="dates",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="checkreport",
            name="record_count",
            field=models.PositiveIntegerField(
                db_default=0, default=0, help_text="The files that units refer to."
            ),
        ),
        migrations.AddField(
            model_name="checkreport",
            name="title",
            field=models.TextField(
                blank=True, db_default="", help_text="This and the next three are the fonds'."
            ),
        ),
        migrations.AddField(
            model_name="packageunit",
            name="delivered",
            field=models.JSONField(db_default={}, help_text="What the package says, for each amended field."),
        ),
        migrations.AddField(
            model_name="packageunit",
            name="is_discarded",
            field=models.BooleanField(db_default=False, help_text="By itself, or with a unit above it."),
        ),
        migrations.AddField(
            model_name="submission",
            name="delete_upload_at",
            field=models.DateTimeField(
                blank=True, help_text="Set if it holds what is not to be kept.", null=True
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="organisation",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("received", "Package received"),
                    ("checked", "Check finished"),
                    ("failed", "Stopped by a system fault"),
                    ("recheck_requested", "New check requested"),
                    ("archiving_retried", "Archiving started again"),
                    ("corrected", "Corrected version uploaded"),
                    ("repair_confirmed", "Automatic repair confirmed"),
                    ("repaired", "Made by automatic repair"),
                    ("withdrawn", "Withdrawn"),
                    ("assigned", "Assignment changed"),
                    ("described", "Description settings changed"),
                    ("commented", "Comment added"),
                    ("waived", "Error waived"),
                    ("accepted", "Accepted"),
                    ("rejected", "Rejected"),
                    ("archived", "Archived"),
                    ("downloaded", "Downloaded"),
                    ("original_deleted", "Uploaded ZIP deleted after archiving"),
                    ("upload_damaged", "Uploaded ZIP found damaged"),
                    ("upload_restored", "Uploaded ZIP is intact again"),
                    ("mended", "A copy of an AIP was mended"),
                    ("recovered", "Found in the store, and so known to be accepted"),
                    ("viewed", "Restricted file opened"),
                    ("ticked", "Checklist changed"),
                    ("amended", "Description amended"),
                    ("taken_back", "Amendment taken back"),
                    ("carried_over", "Amendments carried over from the earlier version"),
                    ("removal_requested", "Removal requested"),
                    ("removed", "Removed from the holdings"),
                    ("revoked", "Acceptance revoked"),
                    ("brought_back", "Removal called off"),
                    ("deleted", "AIPs deleted for good"),
                    ("erased", "Upload deleted"),
                ],
                max_length=30,
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="state",
            field=models.CharField(
                choices=[
                    ("queued", "Waiting for the check"),
                    ("checking", "Being checked"),
                    ("invalid", "Has errors"),
                    ("in_review", "In review"),
                    ("rejected", "Rejected"),
                    ("archiving", "Being archived"),
                    ("archived", "Archived"),
                    ("withdrawn", "Withdrawn"),
                    ("failed", "System fault"),
                    ("revoked", "Acceptance revoked"),
                ],
                default="queued",
                max_length=20,
            ),
        ),
        migrations.RunSQL(
            """
            UPDATE submissions_report SET title = unit.title, dates = unit.dates,
                record_count = unit.file_count,
                creator = coalesce(jsonb_path_query_first(
                    unit.fields, 'strict $[*] ? (@[0] == "aktenbildnerName")[1]'
                ) #>> '{}', '')
            FROM submissions_unit AS unit WHERE unit.report_id = submissions_report.id AND unit.number = 1
            """,
            migrations.RunSQL.noop,
        ),
    ]
