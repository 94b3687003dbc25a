import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0003_access_rules"),
    ]

    operations = [
        migrations.CreateModel(
            name="Copy",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "aip_id", "store", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "aip",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="replicated",
                        to="holdings.aip",
                    ),
                ),
                ("store", models.TextField(help_text="Its location.")),
                ("audited_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("fault_count", models.PositiveIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Store",
            fields=[
                ("location", models.TextField(primary_key=True, serialize=False)),
                ("was_reached", models.BooleanField(default=False, help_text="Ever.")),
                ("tried_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "fault",
                    models.TextField(blank=True, help_text="Why it cannot be used at present, in English."),
                ),
                ("free_bytes", models.BigIntegerField(null=True)),
                (
                    "unknown_count",
                    models.PositiveIntegerField(default=0, help_text="Its AIPs that the database lacks."),
                ),
            ],
        ),
        migrations.AddField(
            model_name="aip",
            name="awaits_store",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Its last audit could not reach a store, and is to be repeated.",
            ),
        ),
        migrations.AddField(
            model_name="audit",
            name="faults_left",
            field=models.PositiveIntegerField(
                help_text="After mending. None if that was not tried.", null=True
            ),
        ),
        migrations.AddField(
            model_name="audit",
            name="is_concluded",
            field=models.BooleanField(db_default=True, default=True, help_text="Not while it is mending."),
        ),
        migrations.AddField(
            model_name="audit",
            name="mended_from",
            field=models.JSONField(
                db_default=[], default=list, help_text="The stores, or `upload`, that it drew on."
            ),
        ),
        migrations.AddField(
            model_name="audit",
            name="store",
            field=models.TextField(
                blank=True, db_default="", help_text="A replica's location; empty for the main store."
            ),
        ),
        migrations.AlterField(
            model_name="aip",
            name="fault_count",
            field=models.PositiveIntegerField(default=0, help_text="What is left in the main store's copy."),
        ),
        migrations.AddIndex(
            model_name="audit",
            index=models.Index(condition=models.Q(("is_concluded", False)), fields=["id"], name="audit_open"),
        ),
        migrations.AddIndex(
            model_name="copy",
            index=models.Index(
                condition=models.Q(("fault_count__gt", 0)), fields=["aip"], name="copy_damaged"
            ),
        ),
    ]
