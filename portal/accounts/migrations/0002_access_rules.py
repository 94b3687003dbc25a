from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="agreement",
            name="download_after_archiving",
            field=models.BooleanField(default=True),
        ),
    ]
