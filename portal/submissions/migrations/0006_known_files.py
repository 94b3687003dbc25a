import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0005_access_rules"),
    ]

    operations = [
        migrations.CreateModel(
            name="KnownFile",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "key", "submission_id", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "key",
                    models.UUIDField(
                        help_text="Stands for the file's SHA-512, its extension and the tools' versions."
                    ),
                ),
                ("traits", models.JSONField()),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
            ],
        ),
    ]
