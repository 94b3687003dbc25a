import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0008_desk"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="repair",
            name="convert",
            field=models.BooleanField(db_default=False, default=False, help_text="Whether to add copies."),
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
        migrations.CreateModel(
            name="Packing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("packing", "Packing"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(default=0, help_text="Tells whether a page is out of date."),
                ),
                ("title", models.CharField(max_length=200)),
                ("creator", models.CharField(max_length=200)),
                ("protection_period", models.PositiveSmallIntegerField(help_text="In years.")),
                ("dossier_depth", models.PositiveSmallIntegerField(default=1)),
                ("convert", models.BooleanField(default=False)),
                (
                    "choices",
                    models.JSONField(default=dict, help_text="The fields of a `pack.Choice`, by path."),
                ),
                (
                    "refusal",
                    models.JSONField(default=dict, help_text="Why the upload cannot be packed, by language."),
                ),
                (
                    "original",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="packing",
                        to="submissions.submission",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "result",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
            ],
        ),
    ]
