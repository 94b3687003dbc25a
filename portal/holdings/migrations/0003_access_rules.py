from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0002_model_names"),
    ]

    operations = [
        migrations.AddField(
            model_name="accession",
            name="is_judged",
            field=models.BooleanField(
                db_default=False, default=True, help_text="Whether today's access rules apply."
            ),
        ),
    ]
