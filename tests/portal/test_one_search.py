"""The queue, a package and the holdings find the same for the same words."""

from importlib import import_module

from django.db import connection

from portal.holdings import queries
from portal.holdings.access import visible_units
from portal.holdings.models import ArchivedUnit, Word
from portal.submissions.access import visible_submissions
from portal.submissions.queries.contents import search_units
from portal.submissions.queries.queue import searched
from tests.support.holdings import archived
from tests.support.sip_builder import Sip

TITLE = "Bauplan2019 Zürich_Muehle Aquark 20210312 öl"
FOUND = ["bauplan2019", "BAUPLAN20", "bau", "plan", "2019", "202103", "zuerich", "Zu\u0308rich", "Mühle"]
FOUND += ["quark", "rich, ühle", "ol", "plan 2019"]
MISSED = ["pl", "pla", "019", "plan2019", "0312", "zu", "o", "plan 1888", "%", "\\"]


def in_holdings(archivist, text):
    keys = queries.search(text, visible_units(archivist)).keys
    return TITLE in [unit.title for unit in queries.with_keys(keys)]


def with_the_title(owner, archivist):
    (sip := Sip()).dossier.fields["titel"] = TITLE
    return archived(owner, archivist, sip)


def test_all_three_agree(owner, archivist):
    submission = with_the_title(owner, archivist)
    (named := visible_submissions(archivist)).update(file_name=TITLE, title="", reference_code="")
    type(submission.report).objects.update(package={}, title="", creator="", delivery_number="")
    answers = {
        text: {
            TITLE in [unit.title for unit in search_units(submission.report, text).rows],
            in_holdings(archivist, text),
            searched(named, text).exists(),
        }
        for text in FOUND + MISSED
        if not str(submission.pk).startswith(text)
    }
    assert answers == {text: {text in FOUND} for text in answers}


def test_the_migration_splits_the_words_of_earlier_releases(owner, archivist):
    with_the_title(owner, archivist)
    Word.objects.all().delete()
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {ArchivedUnit._meta.db_table} SET words = 'bauplan2019 aquark =x1'")
        assert not any(in_holdings(archivist, text) for text in ("plan", "2019", "quark"))
        cursor.execute(import_module("portal.holdings.migrations.0013_one_unit").SPLIT_WORDS)
    assert [in_holdings(archivist, text) for text in ("plan", "2019", "quark", "x")] == [*[True] * 3, False]
