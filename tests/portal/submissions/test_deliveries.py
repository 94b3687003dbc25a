"""A delivery across its versions: nothing decided is lost, one version counts, nothing is decided unseen."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.jobs.running import run_due_jobs
from portal.submissions.models import Delivery, Packing, Submission
from portal.submissions.services import receiving, repairs, review, unit_rows
from portal.submissions.services.after_acceptance import recall_acceptance
from portal.submissions.services.decisions import accept
from portal.submissions.services.erasing import delete_what_has_expired
from tests.portal.submissions.test_packing import FOLDER, GIVEN, field, names_in, packed, upload, values_of
from tests.support.deliveries import amend, marked, units_of, unplaced, version
from tests.support.desk import Desk
from tests.support.pages import Reader, address, form_values, text, texts
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, delivered_mail, race, send, work_off

PLACES = {"a": "Personal", "b": "Personal", "c": "Bau"}


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


@pytest.fixture
def first(owner):
    return checked(owner, version(PLACES))


def do(user, submission, action, **body):
    return Desk(user).send(f"submissions/{submission.pk}/{action}", **body).status_code


def submit(reader, url, page, **entries):
    empty = dict.fromkeys(page.xpath("//main//input[@type='hidden'][not(@value)]/@name"), "")
    return reader.post(url, **empty | form_values(page, "main form[method=post]") | entries)


def archive(submission, archivist):
    accept(submission, archivist, "A")
    run_due_jobs()
    submission.refresh_from_db()


# Nothing decided is lost


@pytest.mark.parametrize("few_units", [3000, 1])
def test_decisions_outlive_a_deleted_upload_and_an_unreadable_version(
    first, owner, archivist, desk, monkeypatch, few_units
):
    amend(desk, first, "a", personal_data=True)
    amend(desk, first, "c", discard=True)
    desk.send(
        f"submissions/{first.pk}", "patch", reference_code="R 1", title="Akten", numbering="hierarchical"
    )
    question = desk.get("checklist").json()[0]["requirement"]
    assert do(archivist, first, "checklist", ticked={question: True}) == 200
    assert do(archivist, first, "assign", assignee=archivist.pk) == 200
    assert do(archivist, first, "recheck") == 200  # It never ends, so the version has no report.
    assert [do(owner, first, "withdraw"), do(owner, first, "delete-upload", reason="r")] == [200, 200]

    monkeypatch.setattr(unit_rows, "FEW_UNITS", few_units)
    moved = version({"c": "Hochbau", "a": "Hochbau", "b": "Leute"}, {"a": 1}, first_id=50)
    last = checked(owner, moved, previous=checked(owner, b"no ZIP", previous=first))
    assert (marked(desk, last), unplaced(desk, last)) == (("a", "c"), [])
    assert (last.reference_code, last.title, last.numbering) == ("R 1", "Akten", "hierarchical")
    assert (last.assignee, desk.get(f"submissions/{last.pk}/checklist").json()["ticked"][question]) == (
        archivist,
        True,
    )


def test_a_large_correction_is_closed_and_undecidable_until_it_has_the_amendments(
    first, owner, archivist, desk, monkeypatch
):
    amend(desk, first, "a", personal_data=True)
    monkeypatch.setattr(unit_rows, "FEW_UNITS", 1)
    monkeypatch.setattr(unit_rows, "enqueue", lambda *_, **__: None)  # The job is lost.
    second = checked(owner, version(PLACES, {"b": 1}), previous=first)
    assert units_of(desk, second)["Dossier a"]["access"]["protection_end"] is None
    assert (
        do(archivist, second, "accept", reference_code="A"),
        desk.amend(second, 3, note="n").status_code,
    ) == (409, 409)
    monkeypatch.undo()
    unit_rows.rewrite_units(second)
    work_off(second)
    assert (marked(desk, second), do(archivist, second, "accept", reference_code="A")) == (("a", ""), 200)


def test_a_dossier_that_leaves_a_closed_series_stays_closed(first, owner, desk):
    amend(desk, first, "Personal", personal_data=True)
    second = checked(owner, version({"a": "Personal", "b": "Bau", "c": "Bau"}, {"b": 1}), previous=first)
    assert marked(desk, second) == ("ab", "")


def test_an_opening_does_not_reach_files_that_nobody_has_seen(owner, archivist, desk):
    def private(editions):
        sip = version(PLACES, editions)
        for letter in "ab":
            sip.dossiers[letter].fields["datenschutz"] = "true"
        return sip

    first = checked(owner, private({}))
    for letter in "ab":
        amend(desk, first, letter, personal_data=False)
    second = checked(owner, private({"b": 1}), previous=first)
    assert (marked(desk, second), [each["blocks"] for each in unplaced(desk, second)]) == (("b", ""), [False])
    assert do(archivist, second, "accept", reference_code="A") == 200


def test_a_closure_without_a_unit_blocks_until_it_is_placed_or_dismissed(first, owner, archivist, desk):
    amend(desk, first, "a", personal_data=True)
    amend(desk, first, "c", discard=True)
    second = checked(owner, version({"x": "Personal", "b": "Personal", "c": "Bau"}, {"c": 1}), previous=first)
    reader, url = Reader(archivist), address("unplaced", second)
    assert do(archivist, second, "accept", reference_code="A") == 409
    page = reader.get(address("accept", second))
    assert texts(page, "#unplaced label") == ["Z-a Dossier a Personal", "Z-c Dossier c Bau"]

    closure, discard = (each["id"] for each in unplaced(desk, second))
    assert do(archivist, second, "amendments/unplaced", ids=[discard], unit=1, reason="r") == 422
    place = reader.get(url, id=closure, q="Dossier Z-x")
    (number,) = place.xpath("//input[@name='unit']/@value")
    page = submit(reader, f"{url}?id={closure}", place, unit=number, place="", reason="Renamed")
    assert (marked(desk, second), do(archivist, second, "accept", reference_code="A")) == (("x", ""), 409)
    submit(reader, url, page, ids=discard, reason="Worth keeping now")
    assert "Dossier c" in text(reader.get(address("history", second)))
    assert do(archivist, second, "amendments/unplaced", ids=[discard], unit=None, reason="Twice") == 409
    assert do(archivist, second, "accept", reference_code="A") == 200


def test_a_withdrawn_correction_hands_back_its_place_with_what_was_decided_on_it(
    first, owner, archivist, desk
):
    amend(desk, first, "a", personal_data=True)
    second = checked(owner, version({"b": "Personal", "c": "Bau"}), previous=first)
    amend(desk, second, "c", personal_data=True)
    desk.send(f"submissions/{second.pk}", "patch", reference_code="R 2")
    assert "gets its place back" in text(Reader(owner).get(address("withdraw", second)))
    review.withdraw(second, owner)
    first.refresh_from_db()
    assert (marked(desk, first), unplaced(desk, first), first.reference_code) == (("ac", ""), [], "R 2")
    amend(desk, first, "b", discard=True)
    archive(first, archivist)
    assert desk.get(f"submissions/{second.pk}/units").status_code == 410


def choose(clerk, plain, *labels):
    page = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN)
    ticked = {field(page, label): "on" for label in labels}
    clerk.post(address("pack_tree", plain), **values_of(page) | ticked, pack="")
    run_due_jobs()
    return Packing.objects.get(original=plain).result


def test_a_corrected_folder_keeps_the_choices_and_names_those_that_find_nothing(owner, archivist, desk):
    clerk, plain = Reader(owner), upload(owner, FOLDER | {"Ablage/Bauten/Plan.pdf": "%PDF-1.4 cut off"})
    made = choose(
        clerk,
        plain,
        "Personal data: Personal",
        "Leave out: Privat",
    )
    assert made.state == "invalid"
    assert clerk.get(address("detail", made)).xpath("//a[.='Make the package again']/@href") == [
        address("pack", plain)
    ]
    assert do(owner, plain, "delete-upload", reason="Damaged") == 200

    corrected = upload(owner, previous=made)
    assert clerk.get(address("pack", corrected)).get_element_by_id("id_title").value == GIVEN["title"]
    again = choose(clerk, corrected)
    assert (again.state, "Privat/Ferien.txt" in names_in(again)) == ("in_review", False)
    assert units_of(desk, again)["Personal"]["access"]["privacy"]

    renamed = upload(
        owner, {name.replace("Privat", "Eigenes"): data for name, data in FOLDER.items()}, previous=again
    )
    assert do(owner, corrected, "pack", title="Old", protection_period=1) == 409
    warned = [
        text(reader.post(address("pack", renamed), creator="Kanzlei", **GIVEN), ".notice.warning")
        for reader in (clerk, Reader(archivist))
    ]
    assert [("choose them again" in each, "Privat" in each) for each in warned] == [
        (True, True),
        (True, False),
    ]
    assert packed(owner, renamed).state == "in_review"


# One current version


def test_a_replaced_version_takes_no_decision(first, owner, archivist, desk):
    withdrawal = Reader(owner).get(address("withdraw", first))
    second = checked(owner, version(PLACES, {"a": 1}), previous=first)
    assert "newer version" in text(
        submit(Reader(owner), address("withdraw", first), withdrawal), ".notice.error"
    )
    page = Reader(archivist).get(address("detail", first))
    assert (texts(page, ".submission-head .badge"), texts(page, "#standing .button")) == (
        ["Replaced"],
        ["Go to the newer version"],
    )
    refused = [
        desk.amend(first, 3, personal_data=True).status_code,
        desk.send(f"submissions/{first.pk}", "patch", title="Lost").status_code,
        do(archivist, first, "accept", reference_code="A"),
        do(archivist, first, "reject", reason="r"),
        do(archivist, first, "assign", assignee=archivist.pk),
        do(archivist, first, "checklist", ticked={}),
        do(archivist, first, "recheck"),
    ]
    assert (set(refused), checked(owner, previous=first).previous) == ({409}, second)


def test_the_version_that_a_store_has_is_the_current_one_after_a_restore(first, owner, archivist):
    second = checked(owner, version(PLACES, {"a": 1}), previous=first)
    recall_acceptance(first, "A", "Title", "sequential", False, timezone.now())
    assert (Delivery.objects.get().current, do(archivist, second, "accept", reference_code="B")) == (
        first,
        409,
    )


def test_a_repeated_correction_is_one_version(first, owner):
    sent = [send(owner, b"new", previous=first, request_key="") for _ in range(2)]
    assert (sent[0], Submission.objects.count()) == (sent[1], 2)


def test_a_trial_packed_and_delivered_twice_is_one_delivery_that_keeps_its_secrets(owner, archivist, desk):
    clerk, plain = Reader(owner), upload(owner, is_trial=True)
    early = packed(owner, plain)
    whole = receiving.deliver(early, owner)
    trial = choose(clerk, plain, "Leave out: Privat")
    seen = desk.get(f"submissions/{whole.pk}").json()["revision"]
    assert seen == 2  # Received and checked: no trial shows in it.
    assert texts(clerk.get("/"), ".chips a") == ["All 4", "In review 1", "Trial checks 3"]
    assert len(clerk.get("/", state="in_review").cssselect("tbody tr")) == 1
    assert Desk(owner).get("submissions/counts").json()["states"]["in_review"] == 1
    part = receiving.deliver(trial, owner)
    work_off(part)
    assert (part.previous, do(archivist, whole, "accept", reference_code="B")) == (whole, 409)
    delivered_mail()
    archive(part, archivist)
    assert do(owner, plain, "pack", title="Late", protection_period=1) == 409

    def told(user):
        pages = (address("detail", part), address("history", part), f"/submissions/{part.pk}/receipt/")
        history = Desk(user).text(f"submissions/{part.pk}/history")
        return ["Privat" in each for each in (history, *(text(Reader(user).get(page)) for page in pages))]

    assert (told(archivist), told(owner)[:3]) == ([False] * 4, [True] * 3)
    assert "keep that.\nPrivat" in delivered_mail()[0].body


def test_a_delivery_of_trials_alone_goes_with_the_last_of_them(owner):
    packed(owner, upload(owner, is_trial=True))
    Submission.objects.update(expires_at=timezone.now() - timedelta(hours=1))
    delete_what_has_expired()
    assert (Submission.objects.count(), Delivery.objects.count()) == (0, 0)


@pytest.mark.parametrize("is_confirmed_before", [False, True])
def test_no_repair_follows_a_correction(owner, is_confirmed_before):
    faulty = checked(owner, version(PLACES, bad_name=True))
    repairs.request_repair(faulty, owner)
    work_off(faulty)
    if is_confirmed_before:
        repairs.confirm_repair(faulty, owner)
    corrected = checked(owner, version(PLACES), previous=faulty)
    assert do(owner, faulty, "repair/confirm") == 409
    assert (Submission.objects.count(), Delivery.objects.get().current) == (2, corrected)


def test_a_folder_is_withdrawn_with_its_package_and_only_the_producer_packs_it_again(owner, archivist):
    plain = upload(owner)
    review.withdraw(packed(owner, plain), owner)
    assert do(archivist, plain, "pack", **GIVEN) == 409
    assert texts(Reader(archivist).get("/"), ".chips a") == ["All 2", "Withdrawn 1", "Replaced 1"]
    assert packed(owner, plain).state == "in_review"


@pytest.mark.django_db(transaction=True)
def test_corrections_at_once_make_one_chain_and_a_closure_at_once_is_kept_or_refused(first, owner, desk):
    def correct(edition):
        return lambda: send(
            owner, version(PLACES, {"b": edition}), previous=Submission.objects.get(pk=first.pk)
        )

    one, other, closing = race(correct(1), correct(2), lambda: desk.amend(first, 3, personal_data=True))
    work_off(first)
    current = Delivery.objects.get().current
    assert {current, current.previous, current.previous.previous} == {one, other, first}
    assert marked(desk, current)[0] == {200: "a", 409: ""}[closing.status_code]


# Seen


def test_a_stale_revision_is_refused_and_none_is_needed(first, archivist, desk):
    url = f"submissions/{first.pk}"
    stale = desk.get(url).json()["revision"]
    amend(desk, first, "a", personal_data=True, revision=stale)
    key = desk.get(f"{url}/amendments").json()["items"][0]["id"]
    body = {"revision": stale, "reason": "r"}
    refused = [
        desk.amend(first, 3, note="n", **body).status_code,
        desk.send(url, "patch", title="t", **body).status_code,
        do(archivist, first, "amendments", q="Dossier", note="n", **body),
        do(archivist, first, f"amendments/{key}/take-back", **body),
        do(archivist, first, "accept", reference_code="A", **body),
        do(archivist, first, "reject", **body),
    ]
    assert (set(refused), desk.get(url).json()["revision"]) == ({409}, stale + 1)
    assert do(archivist, first, "accept", reference_code="A", revision=stale + 1) == 200


def test_the_summary_lists_every_amendment_with_openings_first(owner, archivist, desk):
    (sip := version(PLACES)).dossiers["a"].fields["datenschutz"] = "true"
    package, reader = checked(owner, sip), Reader(archivist)
    amend(desk, package, "Registratur Bauamt", title="Amended title")
    amend(desk, package, "Brief c", protection_period=200)
    amend(desk, package, "b", closed_until="2090-01-01")
    amend(desk, package, "b", closed_until="2070-01-01")
    amend(desk, package, "a", personal_data=False)
    amend(desk, package, "Brief b", classification="secret")
    key = desk.get(f"submissions/{package.pk}/amendments").json()["items"][-1]["id"]
    assert do(archivist, package, f"amendments/{key}/take-back", reason="r") == 204
    url = address("accept", package)
    summary = submit(reader, url, reader.get(url), reference_code="A")
    assert [each.split(" ")[:2] for each in texts(summary, "#openings li")] == [
        ["Dossier", "b"],
        ["Dossier", "a"],
        ["Amendment", "taken"],
    ]
    assert texts(summary, "#amendments a") == ["Amended title", "Brief c", "Dossier b"]
    assert texts(summary, "dd")[1] == "Amended title"


def test_a_form_shows_what_a_colleague_has_saved_and_erases_none_of_it(first, archivist, desk):
    reader, url = Reader(archivist), address("accept", first)
    stale = reader.get(url)
    theirs = {"reference_code": "B 2", "title": "Theirs", "numbering": "hierarchical"}
    Desk(make_user("second")).send(f"submissions/{first.pk}", "patch", **theirs)
    refused = submit(reader, url, stale, reference_code="A 1")
    assert ("B 2 · Theirs" in text(refused, "#changes"), "entered “A 1”" in text(refused)) == (True, True)
    summary = submit(reader, url, refused, noted=refused.get_element_by_id("noted").get("value"))
    submit(reader, url, summary, step="confirm")
    assert Submission.objects.values("state", *theirs).get() == {"state": "archiving", **theirs}


def test_hits_are_amended_as_shown_and_taken_back_one_by_one(first, archivist, desk):
    reader, url = Reader(archivist), address("amend_hits", first) + "?q=Altlast"
    for letter in "ab":
        amend(desk, first, letter, note="Altlast")
    stale = reader.get(url)
    assert "the producer reads it" in text(stale)
    amend(desk, first, "c", note="Altlast")
    refused = submit(reader, url, stale, discard="on", reason="r")
    assert (len(texts(stale, "#hits li")), len(texts(refused, "#hits li"))) == (2, 3)
    assert marked(desk, first) == ("", "")
    submit(reader, url, refused, personal_data="true")
    amend(desk, first, "a", personal_data=False)

    assert "Every file is discarded" in desk.send(f"submissions/{first.pk}/accept", reference_code="A").text
    for row in desk.get(f"submissions/{first.pk}/amendments").json()["items"][3:5]:
        page = reader.get(url := address("take_back", first, row["id"]))
        assert [each.split(" ")[2] for each in texts(page, "fieldset label")] == ["a", "b", "c"]
        submit(
            reader,
            url,
            page,
            units=page.xpath("//input[@name='units']/@value")[1],
            only_ticked="",
            reason="r",
        )
    assert marked(desk, first) == ("c", "ac")


def test_tree_files_and_hits_mark_closed_and_discarded_units(first, owner, archivist, desk):
    amend(desk, first, "a", personal_data=True)
    amend(desk, first, "b", discard=True)
    reader = Reader(archivist)
    for url, rows in (
        (address("level", first, 2), "li"),
        (address("unit", first, 3), ".tree ul ul > li"),
        (address("files", first), "tbody tr"),
        (address("search", first) + "?q=Brief", "tbody tr"),
    ):
        badges = [badge for row in reader.get(url).cssselect(rows) for badge in texts(row, ".badge")[:1]]
        assert list(dict.fromkeys(badges)) == ["Restricted", "Discarded"], url
    assert not reader.get(address("search", first), q="Z-c").cssselect("tbody .badge")
    archive(first, archivist)
    told = text(Reader(owner).get(address("detail", first)), "#standing")
    assert ("has discarded a part" in told, "nothing more" in told) == (True, False)


def test_a_repair_made_in_a_trial_stays_on_record(owner, archivist):
    sent = checked(owner, version(PLACES, bad_name=True), is_trial=True)
    for step in (repairs.request_repair, repairs.confirm_repair):
        step(sent, owner)
        run_due_jobs()
    delivered = receiving.deliver(sent.corrections.get(), owner)
    Submission.objects.filter(is_trial=True).update(expires_at=timezone.now() - timedelta(hours=1))
    delete_what_has_expired()
    reader = Reader(archivist)
    (link,) = reader.get(address("history", delivered)).xpath("//a[.='Show the changes']/@href")
    assert texts(reader.get(link), "tbody code")[:2] == ["Plän.txt", "Plaen.txt"]
