"""What Django's models cannot say."""

from django.db import migrations

APPEND_ONLY_HISTORY = """
CREATE FUNCTION submissions_keep_history() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE'
        AND EXISTS (SELECT FROM submissions_submission WHERE id = OLD.submission_id AND is_trial)
    THEN
        RETURN OLD;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = 'The history of a submission is append-only.';
END $$;
CREATE TRIGGER keep_history BEFORE UPDATE OR DELETE ON submissions_event
FOR EACH ROW EXECUTE FUNCTION submissions_keep_history();
"""

# Compressing these would cost more time than reading them whole does.
UNCOMPRESSED = """
ALTER TABLE submissions_searchblock ALTER text SET STORAGE EXTERNAL,
    ALTER vocabulary SET STORAGE EXTERNAL;
ALTER TABLE submissions_shardresult ALTER data SET STORAGE EXTERNAL;
"""


class Migration(migrations.Migration):
    dependencies = [("submissions", "0001_initial")]

    operations = [
        migrations.RunSQL([APPEND_ONLY_HISTORY], "DROP FUNCTION submissions_keep_history() CASCADE"),
        migrations.RunSQL([UNCOMPRESSED], migrations.RunSQL.noop),
    ]
