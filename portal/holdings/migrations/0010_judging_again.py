from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("holdings", "0009_picks_by_number")]

    operations = [
        migrations.AddField(
            "conversion", "judge_again", models.BooleanField(default=False, db_default=False)
        ),
    ]
