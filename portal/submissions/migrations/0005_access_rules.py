from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("submissions", "0004_spell_out_umlauts"),
    ]

    operations = [
        migrations.AddField(
            model_name="checkreport",
            name="is_judged",
            field=models.BooleanField(
                db_default=False, default=True, help_text="Whether today's access rules apply."
            ),
        ),
        migrations.AddField(
            model_name="packageunit",
            name="other_conditions",
            field=models.BooleanField(db_default=False),
        ),
    ]
