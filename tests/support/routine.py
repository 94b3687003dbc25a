"""An office with a rule, and its watched folder."""

from datetime import timedelta
from itertools import count

from django.db.models import F

from portal.accounts.services.agreements import Revision, revise
from portal.inbox.models import InboxFile
from portal.inbox.tasks import look
from portal.jobs.running import run_due_jobs
from tests.support.sip_builder import Sip
from tests.support.submissions import send

NO_SCAN = {"needs_virus_scan": False, "tolerated": []}
_numbers = count(1)


def agree(
    office, author, code_pattern="BAU {n}", fonds="", auto_accept=NO_SCAN, terms=None, per_dossier=False
):
    routine = {"code_pattern": code_pattern, "fonds": fonds, "auto_accept": auto_accept}
    return revise(office, Revision(terms or {}, per_dossier, routine=routine), author)


def new_sip():
    """One that is valid without a warning, and like no other."""
    sip = Sip(name=f"SIP_20240115_BAU_{(number := next(_numbers))}")
    sip.delivery.fields["bemerkung"] = str(number)
    sip.document.children.clear()
    sip.document.refer(sip.add_file(sip.FIRST, f"Record {number}.\n".encode()))
    return sip


def warned_sip():
    """Its only warning is `file-empty`."""
    (sip := new_sip()).add_document("content/d0001/empty.txt", b"")
    return sip


def settled(user, package=None, **options):
    """Sends a package, and does all the work that follows."""
    submission = send(user, package or new_sip(), **options)
    run_due_jobs()
    submission.refresh_from_db()
    return submission


def look_after(seconds):
    """Lets time pass for the watched folder, looks into it, and does all the work that follows."""
    InboxFile.objects.update(since=F("since") - timedelta(seconds=seconds))
    look()
    run_due_jobs()


def watch(*pauses):
    """Looks at once, and after each pause. By default a routine package is cleared away by the end."""
    for seconds in (0, *(pauses or (5, 5, 30))):
        look_after(seconds)
