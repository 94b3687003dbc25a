import django.contrib.postgres.fields
import django.contrib.postgres.indexes
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0006_conversions"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ArchivedDelivery",
            fields=[
                ("submission", models.UUIDField(primary_key=True, serialize=False)),
                ("fonds", models.UUIDField(db_index=True)),
                ("reference_code", models.TextField(help_text="As its AIPs have it.")),
            ],
        ),
        migrations.CreateModel(
            name="DatabaseMark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("identity", models.TextField(help_text="Changes when a dump is loaded.")),
                (
                    "started",
                    models.TextField(
                        help_text="When the server was started. Empty if the stores are to be looked at."
                    ),
                ),
                ("restored_at", models.DateTimeField(help_text="Or first used.")),
            ],
        ),
        migrations.CreateModel(
            name="Ledger",
            fields=[
                (
                    "fonds",
                    models.UUIDField(
                        help_text="The submission that began it.", primary_key=True, serialize=False
                    ),
                ),
                ("unchained", models.JSONField(default=list)),
                ("number", models.PositiveIntegerField(default=0)),
                (
                    "sha512",
                    models.CharField(
                        blank=True, help_text="Empty if it could never be read.", max_length=128
                    ),
                ),
                (
                    "fault",
                    models.TextField(
                        blank=True, help_text="Why nothing may be decided or handed out, in English."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bag", models.UUIDField(help_text="Its name in the stores.", unique=True)),
                ("fonds", models.UUIDField(db_index=True)),
                (
                    "submissions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(), help_text="The deliveries that it is about.", size=None
                    ),
                ),
                ("text", models.BinaryField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.RemoveConstraint(
            model_name="pick",
            name="one_pick_per_unit",
        ),
        migrations.AddField(
            model_name="accession",
            name="organisation",
            field=models.TextField(
                blank=True, db_default="", help_text="As its AIPs name it, else the office."
            ),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="is_empty",
            field=models.BooleanField(
                db_default=False, help_text="Of such a series: nothing is filed under it."
            ),
        ),
        migrations.AddField(
            model_name="conversion",
            name="skipped",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                db_default=[],
                default=list,
                help_text="The codes of AIPs with a pending removal.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="dip",
            name="confirmed_conditions",
            field=models.TextField(
                blank=True,
                db_default="",
                help_text="A digest of the conditions on all its units at that moment.",
            ),
        ),
        migrations.AddField(
            model_name="pick",
            name="number",
            field=models.IntegerField(null=True),
        ),
        migrations.AddField(
            model_name="pick",
            name="submission",
            field=models.UUIDField(null=True),
        ),
        migrations.AddField(
            model_name="removal",
            name="title",
            field=models.TextField(blank=True, db_default="", help_text="Until it is deleted for good."),
        ),
        migrations.AddField(
            model_name="store",
            name="is_ahead",
            field=models.BooleanField(
                db_default=False, default=False, help_text="The database has yet to catch up with it."
            ),
        ),
        migrations.AddField(
            model_name="store",
            name="is_awaited",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="It has not been seen since the database was restored.",
            ),
        ),
        migrations.AddField(
            model_name="store",
            name="unloadable",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                db_default=[],
                default=list,
                help_text="Those of them that could not be loaded.",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="archivedunit",
            name="join_key",
            field=models.UUIDField(
                help_text="In a fonds with accruals: the same for a series in each delivery.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="dip",
            name="units",
            field=models.JSONField(
                help_text="reference_code, title, submission, number and restrictions, as ordered"
            ),
        ),
        migrations.AddIndex(
            model_name="ledger",
            index=models.Index(
                condition=models.Q(("fault", ""), _negated=True), fields=["fonds"], name="ledger_faulty"
            ),
        ),
        migrations.AddIndex(
            model_name="ledgerentry",
            index=django.contrib.postgres.indexes.GinIndex(
                fastupdate=False, fields=["submissions"], name="entry_submissions"
            ),
        ),
    ]
