"""Renames a model. Its table stays as it is."""

from django.contrib.postgres.search import SearchVectorField
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("holdings", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("Unit", "holdings_unit"),
                migrations.RenameModel("Unit", "ArchivedUnit"),
                migrations.AlterField(
                    "ArchivedUnit", "words", SearchVectorField(help_text="See `portal.core.search`.")
                ),
            ]
        )
    ]
