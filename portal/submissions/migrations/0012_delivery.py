import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0011_ledger"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="checkreport",
            name="openings",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.UUIDField(),
                help_text="The keys of the amendments that open units, once known.",
                null=True,
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="revision",
            field=models.PositiveIntegerField(help_text="That of the delivery, if it raised it.", null=True),
        ),
        migrations.AddField(
            model_name="packageunit",
            name="source_id",
            field=models.TextField(blank=True, db_default="", help_text="Its id in metadata.xml."),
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
                    ("dismissed", "Amendment without a unit dismissed"),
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
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="Raised by each change that archivists see."
                    ),
                ),
                ("reference_code", models.CharField(blank=True, max_length=100)),
                ("title", models.CharField(blank=True, max_length=500)),
                (
                    "numbering",
                    models.CharField(
                        choices=[("sequential", "Sequential"), ("hierarchical", "Hierarchical")],
                        default="sequential",
                        max_length=20,
                    ),
                ),
                (
                    "packing",
                    models.JSONField(default=dict, help_text="What was last chosen for packing its folder."),
                ),
                (
                    "amended",
                    models.ForeignKey(
                        help_text="The version on whose units its amendments lie at present.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "current",
                    models.ForeignKey(
                        help_text="None while it has only trials.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
                (
                    "current_trial",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="submission",
            name="delivery",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="versions",
                to="submissions.delivery",
            ),
        ),
        migrations.CreateModel(
            name="UnplacedAmendment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.UUIDField(help_text="The same for all units of one amendment.")),
                ("branch", models.BooleanField()),
                ("field", models.TextField()),
                ("value", models.TextField(blank=True)),
                ("person", models.TextField()),
                ("at", models.DateTimeField()),
                ("reason", models.TextField()),
                (
                    "blocks",
                    models.BooleanField(help_text="Whether acceptance waits for it: it closes or discards."),
                ),
                (
                    "sha256",
                    models.CharField(
                        help_text="Of the upload in which the unit has this number.", max_length=64
                    ),
                ),
                ("number", models.IntegerField()),
                ("name", models.TextField(blank=True, help_text="The unit's source reference and title.")),
                ("place", models.TextField(blank=True, help_text="The titles above it.")),
                (
                    "trail",
                    models.JSONField(
                        help_text="A `following.Trail`. Null if the unit was not known.", null=True
                    ),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        db_index=False,
                        related_name="unplaced",
                        to="submissions.delivery",
                    ),
                ),
            ],
            options={
                "ordering": ["-blocks", "id"],
                "indexes": [models.Index(fields=["delivery", "-blocks", "id"], name="unplaced_in_order")],
            },
        ),
    ]
