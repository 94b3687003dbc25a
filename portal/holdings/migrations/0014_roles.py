import django.contrib.postgres.indexes
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

CLOSED_UNTIL = """
    CREATE FUNCTION holdings_closed_until(own jsonb, shared jsonb) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
        SELECT CASE WHEN
            coalesce(own ->> 'classification', '') IN ('', 'unclassified')
            AND coalesce(shared ->> 'classification', '') IN ('', 'unclassified')
            AND coalesce(own ->> 'public_status', '') IN ('', 'public')
            AND coalesce(shared ->> 'public_status', '') IN ('', 'public')
            AND NOT (own @> '{"privacy": true}' OR own @> '{"other_conditions": true}')
            AND NOT (shared @> '{"privacy": true}' OR shared @> '{"other_conditions": true}')
        THEN greatest(
            coalesce(own ->> 'protection_end', '9999-12-31'),
            CASE WHEN shared <> '{}' THEN coalesce(shared ->> 'protection_end', '9999-12-31') END
        )
        ELSE '9999-12-31' END
    $$
"""


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0013_one_unit"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RunSQL([CLOSED_UNTIL], "DROP FUNCTION holdings_closed_until"),
        migrations.CreateModel(
            name="Viewing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("address", models.TextField(blank=True)),
                (
                    "reference_code",
                    models.TextField(blank=True, help_text="Empty for the list of the ordered units."),
                ),
                (
                    "file",
                    models.PositiveIntegerField(
                        help_text="Its position. None for the description.", null=True
                    ),
                ),
                ("page", models.PositiveIntegerField(null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="dip",
            name="by_clerk",
            field=models.BooleanField(
                db_default=False, default=False, help_text="Then it names nothing above its units."
            ),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="seems_open",
            field=models.BooleanField(
                db_default=True, help_text="Puts it into the clerks' search index, and grants nothing."
            ),
        ),
        migrations.AddField(
            model_name="dip",
            name="approved_by",
            field=models.ForeignKey(
                help_text="A clerk's.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="dip",
            name="request_reason",
            field=models.TextField(blank=True, db_default="", help_text="Why a clerk asks for closed units."),
        ),
        migrations.AddField(
            model_name="dip",
            name="view_only",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AlterField(
            model_name="dip",
            name="confirmation",
            field=models.TextField(blank=True, help_text="Why an archivist has let restricted units go."),
        ),
        migrations.AlterField(
            model_name="dip",
            name="confirmed_conditions",
            field=models.TextField(
                blank=True,
                db_default="",
                help_text="A digest of the conditions on all its units, as ordered.",
            ),
        ),
        migrations.AlterField(
            model_name="dip",
            name="stage",
            field=models.CharField(
                choices=[
                    ("waiting", "Waits for approval"),
                    ("building", "Being built"),
                    ("ready", "Ready"),
                    ("failed", "Not built"),
                    ("expired", "Expired"),
                    ("revoked", "Revoked"),
                    ("ended", "Ended"),
                ],
                default="building",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="archivedunit",
            index=django.contrib.postgres.indexes.GinIndex(
                condition=models.Q(("seems_open", True)), fields=["words"], name="holdings_unit_open_words"
            ),
        ),
        migrations.AddIndex(
            model_name="archivedunit",
            index=models.Index(
                models.F("seems_open"),
                models.Func(
                    "conditions",
                    "shared_conditions",
                    function="holdings_closed_until",
                    output_field=models.TextField(),
                ),
                name="holdings_unit_closed_until",
            ),
        ),
        migrations.AddField(
            model_name="viewing",
            name="dip",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="viewings", to="holdings.dip"
            ),
        ),
    ]
