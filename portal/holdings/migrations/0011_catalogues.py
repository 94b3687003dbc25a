import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0010_judging_again"),
    ]

    operations = [
        migrations.CreateModel(
            name="CataloguedFonds",
            fields=[
                ("fonds", models.UUIDField(primary_key=True, serialize=False)),
                ("fetched_at", models.DateTimeField(null=True)),
                ("first_fetched_entry", models.IntegerField(null=True)),
                ("last_fetched_entry", models.IntegerField(null=True)),
                ("unpublished_entry", models.IntegerField(null=True)),
                ("unpublished_by", models.TextField(blank=True)),
                ("unpublished_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="DeliveryChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("submission", models.UUIDField()),
                ("fonds", models.UUIDField(db_index=True)),
                (
                    "number",
                    models.IntegerField(help_text="Of its entry. 0 for a supplement that is not chained."),
                ),
                (
                    "at",
                    models.DateTimeField(
                        db_index=True, help_text="None if it changes no finding aid.", null=True
                    ),
                ),
                (
                    "removals",
                    django.contrib.postgres.fields.ArrayField(base_field=models.UUIDField(), size=None),
                ),
                (
                    "shifts",
                    models.JSONField(
                        help_text="Each an `openness.Shift`. None until they are worked out.",
                        null=True,
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="holdings.ledgerentry",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("entry", "submission"), name="one_change_per_entry")
                ],
            },
        ),
    ]
