import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0014_counts_and_delivery_number"),
    ]

    operations = [
        migrations.AlterField(
            model_name="packageunit",
            name="report",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="units",
                to="submissions.checkreport",
            ),
        ),
    ]
