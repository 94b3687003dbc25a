import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0010_units_of_files"),
    ]

    operations = [
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "submission",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="submissions.submission",
                    ),
                ),
                ("reference_code", models.TextField()),
                (
                    "file_count",
                    models.PositiveIntegerField(help_text="Without the package's metadata and schemas."),
                ),
                (
                    "aips",
                    models.JSONField(
                        help_text="[id, code, title, bytes]. The title goes when the AIP is deleted."
                    ),
                ),
                ("discarded", models.JSONField(help_text="[code, title, reason]")),
            ],
        ),
        migrations.AddField(
            model_name="checkreport",
            name="gone_count",
            field=models.PositiveIntegerField(
                db_default=0, default=0, help_text="Those of them that are gone."
            ),
        ),
        migrations.AddField(
            model_name="checkreport",
            name="gone_events",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The ids of those that name what is gone.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="packagefile",
            name="is_gone",
            field=models.BooleanField(
                db_default=False, help_text="It was discarded or removed from the archive."
            ),
        ),
        migrations.AddField(
            model_name="reportfinding",
            name="is_gone",
            field=models.BooleanField(
                db_default=False, help_text="It is about what was discarded or removed."
            ),
        ),
        migrations.AddField(
            model_name="submission",
            name="withheld",
            field=models.CharField(
                blank=True,
                choices=[("", "Nothing"), ("part", "Part"), ("whole", "Whole")],
                db_default="",
                default="",
                max_length=5,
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
                    ("packed", "Made of a folder"),
                    ("delivered", "Delivered after a trial check"),
                    ("withdrawn", "Withdrawn"),
                    ("assigned", "Assignment changed"),
                    ("described", "Description settings changed"),
                    ("commented", "Comment added"),
                    ("waived", "Error waived"),
                    ("accepted", "Accepted"),
                    ("inherited", "Closed like the series that it joins"),
                    ("rejected", "Rejected"),
                    ("archived", "Archived"),
                    ("downloaded", "Downloaded"),
                    ("original_deleted", "Uploaded ZIP deleted after archiving"),
                    ("upload_damaged", "Uploaded ZIP found damaged"),
                    ("upload_restored", "Uploaded ZIP is intact again"),
                    ("converted", "An AIP got a new version by conversion"),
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
            model_name="storedamendment",
            name="key",
            field=models.UUIDField(
                default=uuid.uuid4, help_text="Its id, in every delivery that it has reached."
            ),
        ),
        migrations.AlterField(
            model_name="storedamendment",
            name="supplement",
            field=models.PositiveIntegerField(
                help_text="Orders those from the ledger. None before archiving.", null=True
            ),
        ),
        migrations.AddConstraint(
            model_name="storedamendment",
            constraint=models.UniqueConstraint(fields=("key", "submission"), name="one_amendment_per_key"),
        ),
    ]
