from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("holdings", "0008_before_the_ledger")]

    operations = [
        migrations.RemoveField("pick", "code"),
        migrations.AlterField("pick", "submission", models.UUIDField()),
        migrations.AlterField("pick", "number", models.IntegerField()),
        migrations.AddConstraint(
            "pick",
            models.UniqueConstraint(fields=("user", "submission", "number"), name="one_pick_of_a_unit"),
        ),
    ]
