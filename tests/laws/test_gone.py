"""What was discarded or removed is in no page, route, search, index, receipt or DIP."""

import hashlib
import re

import pytest
from django.apps import apps
from django.db import connection

from portal.api.root import api
from portal.holdings import urls as holdings_urls
from portal.jobs.running import run_due_jobs
from portal.submissions import urls as submission_urls
from portal.submissions.models import PackageFile
from portal.submissions.services.decisions import accept
from tests.support.aips import SECRET_FILE, files_in, mixed_sip
from tests.support.desk import Desk
from tests.support.holdings import aips_of, archived, let_the_time_pass
from tests.support.pages import Reader, text
from tests.support.submissions import checked

TRACES = ["SECRET dossier", "SECRET letter", "SECRET.txt", "SECRET-7", SECRET_FILE.decode().strip()]
TRACES += [hashlib.new(name, SECRET_FILE).hexdigest() for name in ("md5", "sha256", "sha512")]
QUERIES = ["", "?q=SECRET&parent=6", "?unit=A.1&parent=A.6&format=csv"]


def addresses(submission, numbers):
    """Every route about a submission or the holdings, with each of some numbers for a unit or a file."""
    routes = [f"/submissions/ID/{each.pattern}" for each in submission_urls.of_one_submission]
    routes += [f"/holdings/{each.pattern}" for each in holdings_urls.holdings] + ["/submissions/ID/receipt/"]
    paths = api.get_openapi_schema()["paths"]
    routes += [path.replace("submissions/{id}", "submissions/ID") for path in paths if "get" in paths[path]]
    for route in routes:
        route = re.sub("ID|<uuid:submission_id>", str(submission.pk), route).replace("<slug:format>", "json")
        numbered = {re.sub(r"<int:\w+>|{number}", str(number), route) for number in numbers}
        takes_queries = len(numbered) == 1 and re.search("search|files|units|descr|holdings$|aid", route)
        for address in (each for each in numbered if not re.search("[<{]|openapi", each)):
            yield from (address + query for query in (QUERIES if takes_queries else [""]))


def leaks(user, submission):
    """The addresses at which a person finds a trace of the secret dossier."""
    files = PackageFile.objects.filter(report__submission=submission, path__endswith="SECRET.txt")
    submission.secret_files = getattr(submission, "secret_files", None) or [each.number for each in files]
    browser, desk, found = Reader(user).client, Desk(user), set()
    for address in addresses(submission, {7, *submission.secret_files}):
        is_api = address.startswith("/api/v1/")
        response = desk.get(address.removeprefix("/api/v1/")) if is_api else browser.get(address)
        is_zip = response.get("Content-Type") == "application/zip"
        if is_zip or any(trace.encode() in response.getvalue() for trace in TRACES):
            found.add(address.replace(str(submission.pk), "ID"))
    return found


def tables_with_a_trace():
    found = set()
    with connection.cursor() as cursor:
        for table in (model._meta.db_table for model in apps.get_models()):
            cursor.execute(f"SELECT 1 FROM {table} AS t WHERE t::text ~ %s", ["|".join(TRACES)])
            found.update([table] if cursor.fetchone() else [])
    return found


def test_a_deaccessioned_dossier_is_nowhere(held, desk, owner, archivist):
    assert {"/api/v1/submissions/ID/files", "/submissions/ID/description/7/"} < leaks(owner, held)
    removal = desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours").json()["id"]
    assert leaks(owner, held) == set()

    desk.send(f"removals/{removal}/call-off", reason="It is ours")
    assert b"SECRET.txt" in Desk(owner).get(f"submissions/{held.pk}/files").getvalue()
    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours after all")
    let_the_time_pass()
    assert (leaks(archivist, held), held.path.exists()) == (set(), False)
    assert tables_with_a_trace() == {"submissions_event"}, "Only the record of downloads never changes."


@pytest.mark.parametrize("first", ["discard", "deaccession"])
def test_a_revocation_does_not_save_an_upload_with_what_has_gone(desk, owner, archivist, settings, first):
    held = checked(owner, mixed_sip())
    if first == "discard":
        desk.amend(held, 7, discard=True)
    accept(held, archivist, "A", aip_per_dossier=True)
    run_due_jobs()
    if first == "deaccession":
        desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours")
    assert "So is the upload" in text(Reader(archivist).get(f"/holdings/units/{held.pk}/revoke/"))
    assert desk.send(f"submissions/{held.pk}/revoke", reason="Wrong archive").status_code == 201
    held.refresh_from_db()
    assert held.path.exists()
    let_the_time_pass(days=400)
    assert not held.path.exists()
    assert SECRET_FILE not in files_in(settings.DATA_DIR).values()


def test_earlier_versions_go_with_the_removal(desk, owner, archivist):
    flawed = mixed_sip()
    flawed.files["content/stray.txt"] = b"Not listed"
    first = checked(owner, flawed)
    accept(held := checked(owner, mixed_sip(), previous=first), archivist, "A", aip_per_dossier=True)
    run_due_jobs()
    form = text(Reader(archivist).get(f"/holdings/aips/{aips_of(held)[1].pk}/deaccession/"))
    assert "These earlier versions of the delivery are deleted" in form
    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="Not ours")
    assert leaks(owner, first) == set()
    let_the_time_pass()
    assert (first.path.exists(), held.path.exists()) == (False, False)


def test_the_form_says_what_stays(held, owner, archivist):
    reader, whole = Reader(archivist), archived(owner, archivist, code="B")
    stays = "other AIPs keep describing it, with titles, file names and checksums"
    assert stays in text(reader.get(f"/holdings/aips/{aips_of(held)[1].pk}/deaccession/"))
    assert stays not in text(reader.get(f"/holdings/aips/{aips_of(whole)[0].pk}/deaccession/"))
