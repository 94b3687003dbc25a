"""Codes by pattern, acceptance by rule, and the digest."""

import zipfile
from datetime import timedelta
from io import BytesIO

import pytest
from django.db import connection
from django.utils import timezone

from portal.holdings.models import Aip
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs, run_next_job
from portal.submissions.models import Submission
from portal.submissions.services import review
from portal.submissions.services.decisions import accept, reject
from portal.submissions.tasks import tidy
from tests.support.desk import Desk
from tests.support.holdings import archived, folder_of, forget_the_holdings, let_the_time_pass, manage
from tests.support.pages import Reader, address, form_values, text
from tests.support.portal_cast import make_user
from tests.support.routine import NO_SCAN, agree, new_sip, settled, warned_sip
from tests.support.submissions import checked, damaged_sip, delivered_mail, race, send, zipped
from tests.support.tools import running_clamd

YEAR = timezone.localdate().year


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def missed(desk, submission):
    found = desk.get(f"submissions/{submission.pk}").json()["missed_conditions"]
    return [(each["condition"], *each["names"]) for each in found]


def before_the_rule(user, package=None):
    """A package that is checked, and whose rule is still to be applied."""
    submission = send(user, package or new_sip())
    while any(run_next_job("quick", kind) for kind in ("plan", "scan", "conclude")):
        pass
    submission.refresh_from_db()
    return submission


def test_an_agreement_repeats_its_routine_and_keeps_what_a_request_leaves_out(owner, archivist, desk):
    archived(owner, archivist, code="BAU")
    route = f"organisations/{owner.organisation_id}/agreements"
    routine = {"code_pattern": "BAU {year}/{n}", "fonds": "BAU", "auto_accept": {"tolerated": ["file-empty"]}}
    expected = routine | {"auto_accept": {"needs_virus_scan": True, "tolerated": ["file-empty"]}}
    assert expected.items() <= desk.send(route, terms={}, **routine).json().items()
    later = Desk(make_user("colleague of the archivist")).send(route, terms={"base": "strict"}).json()
    assert (expected | {"version": 3}).items() <= later.items()
    assert owner.organisation.agreement.rule_author == archivist
    assert desk.send(route, terms={}, auto_accept=None).json()["auto_accept"] is None


@pytest.mark.parametrize(
    ("given", "field", "cause"),
    [
        ({"code_pattern": "BAU"}, "code_pattern", "Put {n}"),
        ({"code_pattern": "BAU {n}/{n}"}, "code_pattern", "once"),
        ({"code_pattern": "BAU {jahr}/{n}"}, "code_pattern", "{jahr}"),
        ({"code_pattern": "BAU {n"}, "code_pattern", "and not {"),
        ({"code_pattern": "A.{n}"}, "code_pattern", "collides with A"),
        ({"fonds": "B"}, "fonds", "no fonds with the reference code B"),
        ({"auto_accept": {}}, "code_pattern", "needs a pattern"),
        (
            {"code_pattern": "B{n}", "auto_accept": {"tolerated": ["checksum-mismatch"]}},
            "auto_accept",
            "check",
        ),
        ({"code_pattern": "B{n}", "auto_accept": {"tolerate": ["file-empty"]}}, "tolerate", "tolerated"),
    ],
)
def test_a_routine_that_cannot_work_is_refused(owner, archivist, desk, given, field, cause):
    if field == "fonds" or "collides" in cause:
        archived(owner, archivist)
    response = desk.send(f"organisations/{owner.organisation_id}/agreements", terms={}, **given)
    assert (response.status_code, response.json()["field"]) == (422, field)
    assert cause in response.json()["detail"]
    assert owner.organisation.agreement.version == 1


def test_the_form_and_the_api_take_code_and_fonds_from_the_agreement(owner, archivist, desk):
    archived(owner, archivist, code=f"bau {YEAR}/7")
    agree(owner.organisation, archivist, "BAU {year}/{n}", f"bau {YEAR}/7", None)
    pencilled, first, second = (checked(owner, new_sip()) for _ in range(3))
    review.set_description(pencilled, archivist, f"BAU {YEAR}/8")
    reader = Reader(archivist)
    form = form_values(reader.get(address("accept", second)), "main form")
    assert (form["reference_code"], form["accrual_to"]) == ([f"BAU {YEAR}/9"], [f"bau {YEAR}/7"])
    codes = [
        desk.send(f"submissions/{each.pk}/accept").json()["reference_code"] for each in (first, pencilled)
    ]
    assert codes == [f"BAU {YEAR}/9", f"BAU {YEAR}/8"]
    assert f"The next free code is BAU {YEAR}/10." in text(reader.post(address("accept", second), **form))
    desk.send(f"submissions/{second.pk}/accept", accrual_to="")
    run_due_jobs()
    assert desk.codes() == [f"bau {YEAR}/7.1", f"BAU {YEAR}/10.1"]


def test_without_a_pattern_a_code_is_still_needed(owner, desk):
    response = desk.send(f"submissions/{checked(owner).pk}/accept")
    assert (response.status_code, response.json()["field"]) == (422, "reference_code")


@pytest.mark.django_db(transaction=True)
def test_no_number_is_given_twice_at_once_or_by_a_database_that_has_lost_it(owner, archivist, desk):
    agree(owner.organisation, archivist, auto_accept=None)
    waiting = [checked(owner, new_sip()) for _ in range(3)]
    race(*(lambda each=each: accept(each, archivist, None) for each in waiting))
    run_due_jobs()
    assert sorted(each.reference_code for each in waiting) == ["BAU 1", "BAU 2", "BAU 3"]
    last = max(waiting, key=lambda each: each.reference_code)
    assert desk.send(f"submissions/{last.pk}/revoke", reason="A mistake").status_code < 300
    let_the_time_pass()
    assert not Aip.objects.filter(submission=last.pk).exists()
    forget_the_holdings()
    Submission.objects.update(accepted_at=None, reference_code="", state="withdrawn")
    manage("rebuild_holdings")
    agree(owner.organisation, archivist)
    assert settled(owner).reference_code == "BAU 4"


def test_a_routine_package_is_archived_in_the_name_of_the_rule(owner, archivist, desk):
    archived(owner, archivist, code="BAU")
    desk.amend_held("BAU.2", branch=True, personal_data=True)
    agree(owner.organisation, archivist, fonds="BAU", auto_accept=NO_SCAN | {"tolerated": ["file-empty"]})
    delivered_mail()
    submission = settled(owner, warned_sip())
    shown = desk.get(f"submissions/{submission.pk}").json()
    assert (shown["state"], shown["reference_code"], shown["accepted_by_rule"]) == ("archived", "BAU 1", 2)
    assert desk.codes() == ["BAU.1"]
    assert "personal-data" in desk.search("BAU 1.3")[0]["restrictions"]
    for page in ("detail", "history"):
        assert "rule of agreement version 2, which archivist has set" in text(
            Reader(owner).get(address(page, submission))
        )
    (premis,) = folder_of(Aip.objects.get(submission=submission.pk)).rglob("premis.xml")
    assert "rule of the submission agreement Office of Examples v2, which archivist has" in premis.read_text()
    assert delivered_mail() == []


def test_what_misses_a_condition_waits_and_says_which(owner, archivist, desk):
    agree(owner.organisation, archivist)
    content = zipped(new_sip())
    assert settled(owner, content).state == "archived"
    with zipfile.ZipFile(zipped_anew := BytesIO(content), "a") as archive:
        archive.comment = b"Another night"
    cases = [
        (damaged_sip(), [("valid",)]),
        (warned_sip(), [("warnings", "file-empty")]),
        (content, [("no_duplicate",)]),
        (zipped_anew.getvalue(), [("no_duplicate",)]),
    ]
    for package, expected in cases:
        assert missed(desk, settled(owner, package)) == expected
    agree(owner.organisation, archivist, auto_accept={"needs_virus_scan": True, "tolerated": []})
    assert missed(desk, settled(owner)) == [("virus_scan",)]
    agree(owner.organisation, archivist, terms={"validated_percent": 0})
    delivered_mail()
    assert missed(desk, last := settled(owner)) == [("fully_checked", "format-validity")]
    cause = "It was not fully checked: Validity of the files in their formats"
    assert [(mail.to, cause in mail.body) for mail in delivered_mail()] == [
        ([owner.email], True),
        ([archivist.email], True),
    ]
    assert cause in text(Reader(archivist).get(address("detail", last)), "#misses")
    assert settled(owner, is_trial=True).state == "in_review"
    assert Submission.objects.exclude(accepted_at=None).count() == 1


def test_a_virus_scan_satisfies_the_default_rule(owner, archivist, monkeypatch):
    agree(owner.organisation, archivist, auto_accept={"needs_virus_scan": True, "tolerated": []})
    with running_clamd() as socket:
        monkeypatch.setenv("ACCESSIO_CLAMD", socket)
        assert settled(owner).state == "archived"


@pytest.mark.parametrize("deed", ["comment", "assign", "amend", "reject"])
def test_no_rule_accepts_a_delivery_that_a_person_has_touched(owner, archivist, desk, deed):
    agree(owner.organisation, archivist)
    first = settled(owner, warned_sip())
    {
        "comment": lambda: review.add_comment(first, owner, "Please wait."),
        "assign": lambda: review.assign(first, archivist, archivist),
        "amend": lambda: desk.amend(first, 3, personal_data=True),
        "reject": lambda: reject(first, archivist, "Not these."),
    }[deed]()
    assert missed(desk, settled(owner, previous=first)) == [("untouched",)]


def test_a_correction_of_what_people_have_only_looked_at_is_accepted(owner, archivist, desk):
    agree(owner.organisation, archivist)
    first = settled(owner, damaged_sip())
    assert desk.get(f"submissions/{first.pk}/download").status_code == 200
    assert settled(owner, previous=first).state == "archived"


def test_what_happens_between_the_check_and_the_rule_counts(owner, archivist, desk):
    held = archived(owner, archivist, code="BAU")
    agree(owner.organisation, archivist, fonds="BAU")
    closed, withdrawn, replaced, orphaned = (before_the_rule(owner) for _ in range(4))
    desk.amend(closed, 3, personal_data=True)
    review.withdraw(withdrawn, owner)
    send(owner, damaged_sip(), previous=replaced)
    desk.send(f"submissions/{held.pk}/revoke", reason="A mistake")
    run_due_jobs()
    assert (missed(desk, closed), missed(desk, orphaned)) == ([("untouched",)], [("fonds",)])
    late = before_the_rule(owner)
    agree(owner.organisation, archivist, fonds="BAU", auto_accept=None)
    run_due_jobs()
    assert missed(desk, late) == [("agreement",)]
    assert list(Submission.objects.exclude(accepted_at=None)) == [held]


def test_a_rule_that_keeps_failing_leaves_the_package_to_the_archivists(owner, archivist, desk, monkeypatch):
    agree(owner.organisation, archivist)
    submission = before_the_rule(owner)
    monkeypatch.setattr("portal.submissions.services.decisions.start_archiving", lambda _: 1 / 0)
    for _ in range(4):
        Job.objects.update(due_at=timezone.now() - timedelta(hours=1))
        run_due_jobs()
    assert missed(desk, submission) == [("archive",)]
    assert [archivist.email] in [mail.to for mail in delivered_mail()]


def test_the_form_tries_the_rule_on_the_last_packages_and_saves_it(owner, archivist):
    for package in (new_sip(), new_sip(), warned_sip()):
        checked(owner, package)
    reader, office = Reader(archivist), f"/organisations/{owner.organisation_id}/"
    page = reader.get(f"{office}agreement/")
    assert "0 of 3 would have passed" in text(page, "#rule-trial")
    assert "It was not scanned for viruses (3)" in text(page, "#rule-trial")
    assert "2 of 3" in text(reader.get(f"{office}rule-trial/"), "div")
    assert "3 of 3" in text(reader.get(f"{office}rule-trial/", tolerated="file-empty"), "div")
    form = form_values(page, "form.agreement") | {"auto_accept": "on", "tolerated": "file-empty"}
    assert "needs a pattern" in text(reader.post(f"{office}agreement/", **form), ".errorlist")
    assert "Yes, after a virus scan" in text(
        reader.post(f"{office}agreement/", **form | {"code_pattern": "B{n}"})
    )
    assert owner.organisation.agreement.rule == (True, ["file-empty"])


def test_one_digest_a_day_tells_each_office_of_its_own_packages(owner, outsider, archivist):
    for sender, pattern in ((owner, "BAU {n}"), (outsider, "SCH {n}")):
        agree(sender.organisation, archivist, pattern)
    ours, _, _ = (settled(sender) for sender in (owner, owner, outsider))
    tidy()
    assert delivered_mail() == []
    Submission.objects.update(archived_at=timezone.now() - timedelta(days=1, hours=1))
    tidy()
    tidy()
    mails = delivered_mail()
    assert [
        (mail.to[0].split("@")[0], mail.subject, "BAU 2" in mail.body, "SCH 1" in mail.body) for mail in mails
    ] == [
        ("owner", "2 packages were archived by rule", True, False),
        ("outsider", "1 package was archived by rule", False, True),
        ("archivist", "3 packages were archived by rule", True, True),
    ]
    assert f"BAU 1: package.zip\n  SHA-256 {ours.sha256}\n" in mails[0].body


def exported_again(sip):
    sip.name, sip.delivery.fields["bemerkung"] = f"{sip.name}_again", "Exported again"
    return sip


@pytest.mark.parametrize("deed", ["amend", "reject", "amend held", "revoke", "erase"])
def test_records_that_an_archivist_has_barred_are_not_accepted_as_a_new_delivery(
    owner, archivist, desk, deed
):
    sip = new_sip()
    first = archived(owner, archivist, sip) if deed in ("amend held", "revoke") else checked(owner, sip)
    agree(owner.organisation, archivist)
    if deed in ("amend", "erase"):
        desk.amend(first, 3, personal_data=True)
    if deed == "erase":
        Desk(owner).send(f"submissions/{first.pk}/withdraw")
        Desk(owner).send(f"submissions/{first.pk}/delete-upload", reason="x")
    elif deed == "amend held":
        desk.amend_held("A.3", closed_until="2099-01-01")
    elif deed != "amend":
        desk.send(f"submissions/{first.pk}/{deed}", reason="x")
    again = settled(owner, exported_again(sip))
    assert missed(desk, again) == [("never_barred",)]
    assert first.file_name in text(Reader(archivist).get(address("detail", again)), ".same-records")
    assert settled(owner).state == "archived"


def test_records_whose_submission_a_restore_has_lost_are_a_duplicate(owner, archivist, desk):
    agree(owner.organisation, archivist)
    first = settled(owner, sip := new_sip())
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE submissions_submission CASCADE")
    assert Aip.objects.filter(submission=first.pk).exists()
    assert missed(desk, settled(owner, sip)) == [("no_duplicate",)]
