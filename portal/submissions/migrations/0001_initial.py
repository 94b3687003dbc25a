import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="StepTotal",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "kind", "outcome", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("kind", models.CharField(max_length=30)),
                ("outcome", models.CharField(help_text="done, fault, lapsed or failed", max_length=10)),
                ("count", models.BigIntegerField(default=0)),
                ("seconds", models.FloatField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("scan_options", models.JSONField(default=dict)),
                ("shard_count", models.PositiveIntegerField(default=0)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("product_version", models.CharField(blank=True, max_length=50)),
                ("profile", models.CharField(blank=True, max_length=200)),
                ("pronom_version", models.CharField(blank=True, max_length=200)),
                ("verdict", models.CharField(blank=True, max_length=10)),
                (
                    "package",
                    models.JSONField(default=dict, help_text="name, schema_version, type, files, bytes"),
                ),
                ("causes", models.JSONField(default=list, help_text="See `groups`.")),
                ("not_checked", models.JSONField(default=list)),
                (
                    "formats",
                    models.JSONField(
                        default=list, help_text="puid, name, files, bytes, accepted; most files first"
                    ),
                ),
                (
                    "years",
                    models.JSONField(default=list, help_text="[year, units that begin in it], in order"),
                ),
                (
                    "file_count",
                    models.PositiveIntegerField(default=0, help_text="All files, those of the header too."),
                ),
                ("unit_count", models.PositiveIntegerField(default=0)),
                ("metadata_bytes", models.BigIntegerField(default=0)),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.agreement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PackageFile",
            fields=[
                ("number", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report_id", "number", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("path", models.TextField(help_text="Relative to the top folder.")),
                ("size", models.BigIntegerField()),
                (
                    "locator",
                    models.TextField(help_text="Finds the member in the ZIP without reading the directory."),
                ),
                (
                    "digests",
                    models.JSONField(
                        help_text="As measured, by algorithm. Empty if the file cannot be read."
                    ),
                ),
                ("puid", models.TextField(blank=True)),
                ("format_name", models.TextField(blank=True)),
                ("media_type", models.TextField(blank=True)),
                (
                    "listed_id",
                    models.TextField(
                        blank=True, help_text="Empty for a file that metadata.xml does not list."
                    ),
                ),
                ("original_name", models.TextField(blank=True)),
                ("algorithm", models.TextField(blank=True, help_text="As the producer declared it.")),
                ("checksum", models.TextField(blank=True, help_text="As the producer declared it.")),
                (
                    "report",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.report",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("number", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report_id", "number", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.TextField()),
                ("severity", models.TextField()),
                ("requirement", models.TextField(blank=True)),
                ("path", models.TextField(blank=True)),
                ("line", models.BigIntegerField(null=True)),
                ("params", models.JSONField()),
                (
                    "fingerprint",
                    models.BigIntegerField(help_text="The same for the same fault in a corrected version."),
                ),
                (
                    "excerpt",
                    models.JSONField(
                        help_text="[line number, text] for the lines of metadata.xml around `line`"
                    ),
                ),
                (
                    "report",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.report",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SearchBlock",
            fields=[
                ("number", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report_id",
                        "kind",
                        "number",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("kind", models.TextField()),
                (
                    "vocabulary",
                    models.TextField(help_text="Each word of `text` once. A search reads this first."),
                ),
                ("text", models.TextField()),
                (
                    "report",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.report",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ShardResult",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report_id", "number", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("data", models.BinaryField()),
                (
                    "report",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shard_results",
                        to="submissions.report",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, db_index=True)),
                (
                    "request_key",
                    models.CharField(blank=True, help_text="Tells a repeated request.", max_length=255),
                ),
                ("file_name", models.CharField(max_length=255)),
                ("size", models.BigIntegerField()),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("original_deleted_at", models.DateTimeField(blank=True, null=True)),
                ("is_trial", models.BooleanField(default=False)),
                (
                    "expires_at",
                    models.DateTimeField(blank=True, help_text="When a trial check is deleted.", null=True),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting for the check"),
                            ("checking", "Being checked"),
                            ("invalid", "Has errors"),
                            ("in_review", "In review"),
                            ("rejected", "Rejected"),
                            ("archiving", "Being archived"),
                            ("archived", "Archived"),
                            ("withdrawn", "Withdrawn"),
                            ("failed", "System fault"),
                        ],
                        default="queued",
                        max_length=20,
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
                ("aip_per_dossier", models.BooleanField(default=False, help_text="Settled on acceptance.")),
                ("accepted_at", models.DateTimeField(blank=True, null=True)),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
                ("rejection_reason", models.TextField(blank=True)),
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
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "duplicate_of",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="corrections",
                        to="submissions.submission",
                    ),
                ),
                (
                    "report",
                    models.OneToOneField(
                        blank=True,
                        help_text="Set only while the latest check has run to its end.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.report",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
        migrations.AddField(
            model_name="report",
            name="submission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="reports",
                to="submissions.submission",
            ),
        ),
        migrations.CreateModel(
            name="Repair",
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
                            ("planning", "Planning"),
                            ("planned", "Planned"),
                            ("writing", "Writing"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="planning",
                        max_length=10,
                    ),
                ),
                (
                    "changes",
                    models.JSONField(default=list, help_text="As `ingest.packages.repair` lists them."),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "original",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="repair",
                        to="submissions.submission",
                    ),
                ),
                (
                    "result",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="made_by_repair",
                        to="submissions.submission",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30)),
                (
                    "key",
                    models.CharField(
                        help_text="Of one kind and key, only one job is unfinished.", max_length=100
                    ),
                ),
                ("arguments", models.JSONField(default=dict)),
                ("queue", models.CharField(choices=[("quick", "Quick"), ("bulk", "Bulk")], max_length=10)),
                ("rank", models.PositiveIntegerField(default=0, help_text="Lower ranks go first.")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("due_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "tries",
                    models.PositiveIntegerField(
                        default=0, help_text="Counts the claims, and so fences off old ones."
                    ),
                ),
                ("lease_ends_at", models.DateTimeField(blank=True, null=True)),
                ("worker", models.CharField(blank=True, max_length=300)),
                ("progress", models.JSONField(default=list, help_text="[step, done, total]")),
                ("error", models.TextField(blank=True, help_text="The last fault, for the operator.")),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
                (
                    "submission",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="submissions.submission",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "kind",
                    models.CharField(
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
                        ],
                        max_length=30,
                    ),
                ),
                ("details", models.JSONField(default=dict)),
                ("is_internal", models.BooleanField(default=False, help_text="For archivists only.")),
                (
                    "actor",
                    models.ForeignKey(
                        help_text="None: the system",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="submissions.submission",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Comment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("text", models.TextField()),
                ("is_internal", models.BooleanField(default=False, help_text="For archivists only.")),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="comments",
                        to="submissions.submission",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Unit",
            fields=[
                ("number", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report_id", "number", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("parent", models.IntegerField(null=True)),
                ("child_count", models.IntegerField()),
                (
                    "outline",
                    models.TextField(help_text="What hierarchical numbering appends to the reference code."),
                ),
                ("level", models.TextField()),
                ("title", models.TextField(blank=True)),
                ("source_reference", models.TextField(blank=True)),
                ("dates", models.TextField(blank=True)),
                ("file_count", models.IntegerField(help_text="Distinct files in and below the unit.")),
                ("byte_count", models.BigIntegerField(null=True)),
                ("classification", models.TextField(blank=True)),
                ("privacy", models.BooleanField(null=True)),
                ("public_status", models.TextField(blank=True)),
                ("protection_years", models.IntegerField(null=True)),
                ("protection_end", models.DateField(null=True)),
                (
                    "fields",
                    models.JSONField(help_text="[name, text], which `ingest.description.show_field` words"),
                ),
                (
                    "files",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(), help_text="The numbers of its own files.", size=None
                    ),
                ),
                (
                    "report",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.report",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("file_name", models.CharField(max_length=255)),
                ("is_trial", models.BooleanField(default=False)),
                (
                    "metadata",
                    models.TextField(blank=True, help_text="The Upload-Metadata header, which tus echoes."),
                ),
                ("length", models.BigIntegerField()),
                ("offset", models.BigIntegerField(default=0, help_text="Bytes that are synced to disk.")),
                ("touched_at", models.DateTimeField(auto_now=True)),
                (
                    "previous",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
                (
                    "submission",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="submissions.submission",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waiver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=50)),
                ("reason", models.TextField()),
                ("granted_at", models.DateTimeField(auto_now_add=True)),
                (
                    "granted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="waivers",
                        to="submissions.submission",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.UniqueConstraint(
                condition=models.Q(("request_key", ""), _negated=True),
                fields=("created_by", "request_key"),
                name="one_per_request",
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("reference_code"),
                condition=models.Q(("accepted_at__isnull", False)),
                name="one_per_reference_code",
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("state", "waiting")), fields=["queue", "rank", "id"], name="job_next"
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["waiting", "running"])),
                fields=("kind", "key"),
                name="job_once",
            ),
        ),
        migrations.AddIndex(
            model_name="unit",
            index=models.Index(
                condition=models.Q(("parent__isnull", False)),
                fields=["report", "parent", "number"],
                name="unit_children",
            ),
        ),
        migrations.AddConstraint(
            model_name="waiver",
            constraint=models.UniqueConstraint(fields=("submission", "code"), name="one_waiver_per_code"),
        ),
    ]
