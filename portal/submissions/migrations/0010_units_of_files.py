import django.contrib.postgres.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0009_packing"),
    ]

    operations = [
        migrations.AddField(
            model_name="packagefile",
            name="units",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.IntegerField(),
                help_text="The numbers of its units. Null in a report of release 0.1.",
                null=True,
                size=None,
            ),
        ),
    ]
