import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0006_known_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="submission",
            name="upload_audited_at",
            field=models.DateTimeField(blank=True, help_text="When it was last read again.", null=True),
        ),
        migrations.AddField(
            model_name="submission",
            name="upload_damaged_at",
            field=models.DateTimeField(blank=True, help_text="Since when it lacks its SHA-256.", null=True),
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
                ],
                max_length=30,
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="submission",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="submissions.submission",
            ),
        ),
    ]
