import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0005_desk"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="aip",
            name="kept_code",
            field=models.TextField(
                blank=True, db_default="", help_text="Its derived code, once it is replaced."
            ),
        ),
        migrations.AddField(
            model_name="aip",
            name="replaced_by",
            field=models.UUIDField(help_text="Its next version, which a conversion has made.", null=True),
        ),
        migrations.AddField(
            model_name="dip",
            name="failure_kind",
            field=models.CharField(
                blank=True, db_default="", help_text="For the pages' wording.", max_length=10
            ),
        ),
        migrations.AddField(
            model_name="dip",
            name="files",
            field=models.CharField(
                db_default="both", default="both", help_text="Or copies, or originals.", max_length=10
            ),
        ),
        migrations.CreateModel(
            name="Conversion",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "fonds",
                    models.TextField(blank=True, help_text="Its reference code. Empty for all the holdings."),
                ),
                (
                    "format",
                    models.TextField(blank=True, help_text="A family or an extension. Empty for all."),
                ),
                (
                    "pending",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(),
                        help_text="The submissions that are still to be done.",
                        size=None,
                    ),
                ),
                ("aip_count", models.PositiveIntegerField(default=0, help_text="The new versions.")),
                ("copy_count", models.PositiveIntegerField(default=0)),
                ("failure_count", models.PositiveIntegerField(default=0)),
                (
                    "failures",
                    models.JSONField(
                        default=list, help_text="The first of them: [unit's code, name, reason]"
                    ),
                ),
                (
                    "stopped",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        default=list,
                        help_text="Reference codes that a fault has stopped.",
                        size=None,
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
    ]
