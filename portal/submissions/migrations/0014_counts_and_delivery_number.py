from django.db import migrations, models

MADE = "Those of them that are copies, or were unpacked from another."
FROM_THE_FONDS = """
    UPDATE submissions_report AS report SET delivery_number = field ->> 1
    FROM submissions_unit AS unit, jsonb_array_elements(unit.fields) AS field
    WHERE unit.report_id = report.id AND unit.number = 1 AND field ->> 0 = 'ablieferungsnummer'
"""


class Migration(migrations.Migration):
    dependencies = [("submissions", "0013_gather_versions")]

    operations = [
        migrations.AddField(
            "checkreport", "made_count", models.PositiveIntegerField(db_default=0, default=0, help_text=MADE)
        ),
        migrations.AddField(
            "receipt", "made_count", models.PositiveIntegerField(db_default=0, default=0, help_text=MADE)
        ),
        migrations.AddField(
            "checkreport",
            "delivery_number",
            models.TextField(blank=True, db_default="", help_text="As metadata.xml gives it."),
        ),
        migrations.RunSQL(FROM_THE_FONDS, migrations.RunSQL.noop),
    ]
