import uuid

import django.contrib.postgres.fields
import django.db.models.functions.datetime
import django.db.models.manager
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0004_copies"),
    ]

    operations = [
        migrations.CreateModel(
            name="Removal",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("submission", models.UUIDField(db_index=True)),
                (
                    "unit",
                    models.IntegerField(help_text="The number of the dossier, or 1 for all that is left."),
                ),
                ("reference_code", models.TextField()),
                ("aips", django.contrib.postgres.fields.ArrayField(base_field=models.UUIDField(), size=None)),
                ("byte_count", models.BigIntegerField()),
                ("is_revocation", models.BooleanField(help_text="Then the upload is kept.")),
                ("reason", models.TextField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Waits for a second archivist"),
                            ("removed", "Removed, and can be brought back"),
                            ("cancelled", "Called off"),
                            ("deleted", "Deleted for good"),
                        ],
                        default="requested",
                        max_length=10,
                    ),
                ),
                (
                    "requester",
                    models.IntegerField(help_text="A person's id. None after a rebuild.", null=True),
                ),
                ("requested_by", models.TextField()),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("approved_by", models.TextField(blank=True)),
                ("due_at", models.DateTimeField(help_text="When every copy is deleted.", null=True)),
            ],
            options={
                "ordering": ["-requested_at"],
            },
        ),
        migrations.CreateModel(
            name="Word",
            fields=[
                ("text", models.TextField(db_collation="C", primary_key=True, serialize=False)),
            ],
        ),
        migrations.AlterModelManagers(
            name="aip",
            managers=[
                ("bags", django.db.models.manager.Manager()),
            ],
        ),
        migrations.AddField(
            model_name="accession",
            name="archived_at",
            field=models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
        ),
        migrations.AddField(
            model_name="accession",
            name="byte_count",
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="accession",
            name="creator",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="accession",
            name="dates",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="accession",
            name="file_count",
            field=models.IntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="accession",
            name="fonds",
            field=models.UUIDField(
                db_index=True, help_text="The submission that began its fonds.", null=True
            ),
        ),
        migrations.AddField(
            model_name="accession",
            name="formats",
            field=models.JSONField(
                db_default={}, default=dict, help_text="[files, bytes] by the format's name"
            ),
        ),
        migrations.AddField(
            model_name="accession",
            name="former_codes",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(), db_default=[], default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="accession",
            name="position",
            field=models.IntegerField(
                db_default=0, default=0, help_text="Among the deliveries of its fonds."
            ),
        ),
        migrations.AddField(
            model_name="accession",
            name="title",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="delivered",
            field=models.JSONField(db_default={}, help_text="What the package says, for each amended field."),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="expires_in",
            field=models.IntegerField(
                help_text="The last year of protection, unless it is its dossier's.", null=True
            ),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="is_joined",
            field=models.BooleanField(
                db_default=False, help_text="Whether an earlier delivery's unit stands for it."
            ),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="join_key",
            field=models.UUIDField(
                help_text="The same for a fonds or series in each of its deliveries.", null=True
            ),
        ),
        migrations.AddField(
            model_name="archivedunit",
            name="unjoined",
            field=models.JSONField(help_text="Its own figures, where it stands for others too.", null=True),
        ),
        migrations.AlterField(
            model_name="archivedunit",
            name="files",
            field=models.JSONField(help_text="The first of its own files, each as a `UnitFile`."),
        ),
        migrations.AddIndex(
            model_name="archivedunit",
            index=models.Index(
                condition=models.Q(("join_key__isnull", False)),
                fields=["join_key"],
                name="holdings_unit_joined",
            ),
        ),
        migrations.AddIndex(
            model_name="archivedunit",
            index=models.Index(
                condition=models.Q(("expires_in__isnull", False)),
                fields=["expires_in", "accession", "number"],
                name="holdings_unit_expiry",
            ),
        ),
        # All else comes from the AIPs, when the units are loaded anew.
        migrations.RunSQL(
            """
            UPDATE holdings_accession SET fonds = submission, is_judged = false, archived_at = coalesce(
                (SELECT min(created_at) FROM holdings_aip WHERE submission = holdings_accession.submission),
                now()
            )
            """,
            migrations.RunSQL.noop,
        ),
    ]
