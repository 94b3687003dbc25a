from django.db import migrations, models

# The letters and the digits in "p0001" become words of their own, and five letters can have four inside.
SPLIT_WORDS = """
    UPDATE holdings_unit SET words = words || array_to_tsvector(ARRAY(
        SELECT run[1]
        FROM unnest(tsvector_to_array(words)) AS word, regexp_matches(word, '[a-z]+|[0-9]+', 'g') AS run
        WHERE word NOT LIKE '=%'
    ))
    WHERE words::text ~ '[a-z][0-9]|[0-9][a-z]' AND length(words::text) < 450000;

    INSERT INTO holdings_word (text)
    SELECT word FROM ts_stat('SELECT words FROM holdings_unit') WHERE word ~ '^[a-z]{5,100}$'
    ON CONFLICT DO NOTHING;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("holdings", "0012_stores"),
    ]

    operations = [
        migrations.AlterField(
            model_name="archivedunit",
            name="file_count",
            field=models.IntegerField(help_text="Distinct files in and below the unit."),
        ),
        migrations.AlterField(
            model_name="archivedunit",
            name="title",
            field=models.TextField(blank=True),
        ),
        migrations.RunSQL([SPLIT_WORDS], migrations.RunSQL.noop),
    ]
