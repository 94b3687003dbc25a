"""Fills a data folder as an archive that runs release 0.1 would, and prints what is in it as JSON.

This script runs with the release on its path, so every import below is the release's own.
Usage: fill.py FOLDER, which gets `data/`, `backup/` and `packages/`.
"""

import base64
import json
import os
import re
import shutil
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import django

from tests.support.portal_api import Api, wait_for
from tests.support.portal_process import Portal
from tests.support.sip_builder import Sip, Xml, period

AGREEMENT = {
    "name": "Building office",
    "extra_formats": ["fmt/412"],
    "max_size": "20 GB",
    "top_folder_pattern": r"SIP_\d{8}_BAU(_.+)?",
    "severities": {"file-empty": "error"},
    "vocabulary": {"oeffentlichkeitsstatus": {"frei zugänglich": "public"}},
}
ACTIVITY_OF_2020 = Xml(
    "<titel>Rekurs</titel><aktivitaet><vorschreibung>Entscheid</vorschreibung>"
    "<abschlussdatum>2020-05-05</abschlussdatum></aktivitaet>"
)
VIEWS_OF_A_SUBMISSION = ["", "/report", "/findings", "/files", "/files/1", "/units", "/history", "/comments"]


def sound():
    """Two dossiers, both under protection."""
    sip = Sip()
    other = sip.add_dossier(sip.position, titel="Schulhaus Zürich", aktenzeichen="1-13")
    sip.add_document("content/d0002/p0002.txt", b"Plans of the school.\n", parent=other)
    for dossier in (sip.dossier, other):
        dossier.fields["schutzfrist"] = "100"
    return sip


def with_stray_file():
    sip = sound()
    sip.files["content/d0001/stray.txt"] = b"Nobody listed this.\n"
    return sip


def mendable():
    sip = sound()
    sip.move(sip.FIRST, "content/d0001/Gesuch für 1?.txt")
    return sip


def of_two_shards():
    """Each shard has a file whose fault only the scan can see."""
    sip = sound()
    for number in range(1000):
        sip.add_document(f"content/d0003/n{number:04}.txt", f"Note {number}.\n".encode())
    sip.add_document("content/d0001/unknown.bin", bytes(range(256)))
    for path in (sip.FIRST, "content/d0003/n0999.txt"):
        sip.files[path] = b"Changed after its checksum was listed.\n"
    return sip


def of_1980(**fields):
    sip = Sip("5.0")
    sip.dossier.fields |= {"entstehungszeitraum": period(1980, 1980), **fields}
    return sip


class Archive:
    """What is put into the folder, by the names that the tests know it by."""

    def __init__(self, folder):
        self.folder = folder
        self.submissions, self.dips, self.notes = {}, {}, {}

    def package(self, name, sip):
        """Writes a ZIP that is like no other, since the portal takes a repeated upload for the first."""
        sip.delivery.fields["bemerkung"] = name
        return sip.write_zip(self.folder / "packages" / name)


def succeeded(response):
    assert response.ok, f"{response.url}: {response.text}"
    return response.json() if response.content else None


def use_the_portal(archive, portal):
    """Does over HTTP all that comes to an end while the release is running."""
    producer, archivist = portal.api("producer"), portal.api("archivist")

    def check(name, sip, **options):
        with archive.package(name, sip).open("rb") as stream:
            sent = succeeded(producer.post("/submissions", files={"file": stream}, data=options))
        archive.submissions[name] = sent["id"]
        producer.settled_state(sent["id"])
        return f"/submissions/{sent['id']}"

    def store(name, sip, code, **options):
        succeeded(archivist.post(f"{check(name, sip)}/accept", json={"reference_code": code, **options}))
        assert archivist.settled_state(archive.submissions[name]) == "archived"

    (office,) = succeeded(producer.get("/organisations"))["items"]
    archive.notes["agreements"] = f"/organisations/{office['id']}/agreements"
    succeeded(archivist.post(archive.notes["agreements"], json={"terms": AGREEMENT}))

    store("upload deleted", sound(), "GONE")
    store("one AIP", with_stray_file(), "WHOLE", waivers={"file-unlisted": "Agreed with the office."})
    store("AIP per dossier", sound(), "PARTS", aip_per_dossier=True, numbering="hierarchical")
    store("expired", of_1980(), "OPEN")
    store("wrongly open", of_1980(vorgang=ACTIVITY_OF_2020), "CLOSED")
    succeeded(archivist.post(f"{check('rejected', sound())}/reject", json={"reason": "Not ours."}))
    succeeded(producer.post(f"{check('withdrawn', sound())}/withdraw"))
    check("trial", sound(), trial="true")
    check("invalid", with_stray_file())
    check("two shards", of_two_shards())
    check("replaced", with_stray_file())
    correction = check("in review", sound(), replaces=archive.submissions["replaced"])
    succeeded(producer.post(f"{correction}/comments", json={"text": "Is this better?"}))
    succeeded(archivist.post(f"{correction}/comments", json={"text": "It is.", "internal": True}))
    planned = check("repair planned", mendable()) + "/repair"
    succeeded(producer.post(planned))
    wait_for(lambda: succeeded(producer.get(planned))["state"] == "planned", "the repair's plan")

    order = {"units": ["WHOLE.1"], "confirmation": "Request 12", "archive": "Example Archive"}
    dip = archive.dips["ready"] = succeeded(archivist.post("/dips", json=order))["id"]
    wait_for(lambda: succeeded(archivist.get(f"/dips/{dip}"))["state"] == "ready", "the DIP")
    # This leaves a finding aid in the cache that calls the records open.
    assert archivist.get(f"/submissions/{archive.submissions['wrongly open']}/description?format=ead-2002").ok


def hand_out_credentials(archive, portal):
    archivist = portal.api("archivist")
    revoked = succeeded(archivist.post("/tokens", json={"name": "Revoked"}))
    succeeded(archivist.delete(f"/tokens/{revoked['id']}"))

    browser, login = Api(portal.url), portal.accounts["archivist"]
    form = browser.get(portal.url)
    fields = {"login": login["username"], "password": login["password"]}
    fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', form.text)[1]
    assert 'type="password"' not in browser.post(form.url, data=fields).text

    archive.notes |= {
        "accounts": portal.accounts,
        "revoked_token": revoked["token"],
        "cookies": browser.cookies.get_dict(),
    }


def begin_an_upload(archive, portal):
    producer, tus = portal.api("producer"), {"Tus-Resumable": "1.0.0"}
    data = archive.package("half uploaded", sound()).read_bytes()
    metadata = f"filename {base64.b64encode(b'half.zip').decode()}"
    created = producer.post(
        "/uploads", headers=tus | {"Upload-Length": str(len(data)), "Upload-Metadata": metadata}
    )
    patching = tus | {"Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    succeeded(producer.patch(created.headers["Location"], data=data[:1000], headers=patching))
    archive.notes["upload"] = created.headers["Location"].partition("/api/v1")[2]


@contextmanager
def without_workers(folder):
    """Starts the stopped portal's database and broker, so that only this process does any job."""
    from portal.local.supervisor import supervising

    os.environ.update(ACCESSIO_DATA=str(folder.path), DJANGO_SETTINGS_MODULE="portal.settings")
    with supervising(folder) as supervisor:
        django.setup()
        supervisor.start_database()
        supervisor.start_broker()
        yield
        django.db.connection.close()


def leave_work_undone(archive):
    """Stops a submission at each step of its way, and leaves a job of every kind waiting."""
    from django.conf import settings
    from portal.accounts.invitations import new_link
    from portal.submissions.errors import NotReady
    from portal.submissions.jobs.claims import claim_next
    from portal.submissions.jobs.registry import handlers

    from portal.accounts.models import User
    from portal.holdings.models import Aip
    from portal.holdings.services import fixity, retention
    from portal.holdings.services.archiving import write_aips_of
    from portal.holdings.services.orders import order_dip
    from portal.submissions.jobs import run_due_jobs, run_next_job
    from portal.submissions.models import Job, Queue
    from portal.submissions.services import checks, decisions, descriptions, repairs
    from tests.support.submissions import send

    producer, archivist = (User.objects.get(username=name) for name in ("producer", "archivist"))
    settings.JOB_RETRY_SECONDS = 0

    def work_on(submission, *kinds):
        """Does one job of each kind, or all of the submission's jobs."""
        for kind in kinds:
            assert any(run_next_job(queue, kind, submission) for queue in Queue)
        while not kinds and any(run_next_job(queue, "", submission) for queue in Queue):
            pass
        submission.refresh_from_db()
        return submission

    def queued(name, sip):
        submission = send(producer, archive.package(name, sip).read_bytes())
        archive.submissions[name] = str(submission.pk)
        return submission

    def accepted(name, code, **options):
        decisions.accept(submission := work_on(queued(name, sound())), archivist, code, **options)
        return submission

    def fail(submission):
        away = submission.path.rename(archive.folder / "away")
        work_on(submission)
        away.rename(submission.path)

    def die_in(kind, submission):
        with patch.object(settings, "JOB_LEASE_SECONDS", 1):
            assert any(claim_next(queue, [kind], submission) for queue in Queue)

    run_due_jobs()
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    retention.schedule_next_deletion()
    assert run_next_job(Queue.BULK, "delete-upload")  # It takes the oldest, and leaves a job for the next.

    queued("queued", sound())
    work_on(queued("half scanned", of_two_shards()), "plan", "scan")
    work_on(queued("scanned", of_two_shards()), "plan", "scan", "scan")
    die_in("conclude", work_on(queued("died concluding", sound()), "plan", "scan"))
    checks.recheck(work_on(queued("to be rechecked", sound())), archivist)
    fail(queued("check failed", sound()))

    accepted("archiving", "WAITING")
    fail(accepted("archiving failed", "FAILED"))
    die_in("archive", cut_off := accepted("died archiving", "HALF", aip_per_dossier=True))
    shutil.rmtree(write_aips_of(cut_off, lambda *_: None)[-1].folder)

    repairs.request_repair(work_on(queued("repair requested", mendable())), producer)
    repairs.request_repair(confirmed := work_on(queued("repair confirmed", mendable())), producer)
    repairs.confirm_repair(work_on(confirmed), producer)
    with patch.object(descriptions, "SMALL_FILE_COUNT", 0), suppress(NotReady):
        descriptions.description_file(work_on(queued("described", sound())), descriptions.Order("ead3"))

    order = {"language": "de", "archive": "Example Archive"}
    archive.dips["waiting"] = str(order_dip(archivist, ["PARTS.1"], confirmation="Request 13", **order).pk)
    archive.dips["wrongly open"] = str(order_dip(archivist, ["CLOSED.1"], **order).pk)
    fixity.request_audit(audited := Aip.objects.get(submission=archive.submissions["expired"]))
    link = new_link(User(email="new@example.org", role="archivist"))
    archive.notes |= {"audited": str(audited.pk), "invitation": link.removeprefix(settings.BASE_URL)}

    assert set(Job.objects.filter(state="waiting").values_list("kind", flat=True)) == set(handlers())


def record_answers(archive):
    """Returns what the release's API tells an archivist about the folder, by path."""
    from django.test import Client

    token = archive.notes["accounts"]["archivist"]["token"]
    client = Client(headers={"Host": "127.0.0.1", "Authorization": f"Bearer {token}"})
    paths = ["/submissions", "/submissions/counts", "/checklist", "/tokens", "/people", "/organisations"]
    paths += [archive.notes["agreements"], "/aips", "/dips", f"/dips/{archive.dips['ready']}"]
    paths += ["/holdings", "/holdings?parent=PARTS.1", "/holdings/search?q=Schulhaus"]
    for submission in archive.submissions.values():
        views = [*VIEWS_OF_A_SUBMISSION, "/comparison", "/repair"]
        paths += [f"/submissions/{submission}{view}" for view in views] + [f"/aips?submission={submission}"]
    responses = {path: client.get(f"/api/v1{path}") for path in paths}
    return {path: json.loads(each.getvalue()) for path, each in responses.items() if each.status_code == 200}


def main(folder):
    from django.core.management import call_command

    archive = Archive(folder)
    accessio = [sys.executable, "-c", "from portal.cli import main; main()"]
    with Portal(folder / "data", program=accessio) as portal:
        portal.start()
        for step in (use_the_portal, hand_out_credentials, begin_an_upload):
            step(archive, portal)
    with without_workers(portal.folder):
        leave_work_undone(archive)
        answers = record_answers(archive)
        call_command("backup", folder / "backup", stdout=sys.stderr)
    print(json.dumps(archive.notes | {"ids": archive.submissions, "dips": archive.dips, "answers": answers}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
