"""Takes over the models of two tables that the migrations of `submissions` have created."""

import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("submissions", "0003_model_names"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="StepTotal",
                    fields=[
                        (
                            "pk",
                            models.CompositePrimaryKey(
                                "kind",
                                "outcome",
                                blank=True,
                                editable=False,
                                primary_key=True,
                                serialize=False,
                            ),
                        ),
                        ("kind", models.CharField(max_length=30)),
                        (
                            "outcome",
                            models.CharField(help_text="done, fault, lapsed or failed", max_length=10),
                        ),
                        ("count", models.BigIntegerField(default=0)),
                        ("seconds", models.FloatField(default=0)),
                    ],
                    options={
                        "db_table": "submissions_steptotal",
                    },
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
                        (
                            "queue",
                            models.CharField(choices=[("quick", "Quick"), ("bulk", "Bulk")], max_length=10),
                        ),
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
                        (
                            "due_at",
                            models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                        ),
                        (
                            "tries",
                            models.PositiveIntegerField(
                                default=0, help_text="Counts the claims, and so fences off old ones."
                            ),
                        ),
                        ("lease_ends_at", models.DateTimeField(blank=True, null=True)),
                        ("worker", models.CharField(blank=True, max_length=300)),
                        ("progress", models.JSONField(default=list, help_text="[step, done, total]")),
                        (
                            "error",
                            models.TextField(blank=True, help_text="The last fault, for the operator."),
                        ),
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
                    options={
                        "db_table": "submissions_job",
                        "indexes": [
                            models.Index(
                                condition=models.Q(("state", "waiting")),
                                fields=["queue", "rank", "id"],
                                name="job_next",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("state__in", ["waiting", "running"])),
                                fields=("kind", "key"),
                                name="job_once",
                            )
                        ],
                    },
                ),
            ]
        )
    ]
