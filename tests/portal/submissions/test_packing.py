"""From a plain ZIP to an archived package, and from a trial check to a delivery."""

from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.utils import timezone

from portal.accounts.models import User
from portal.jobs.running import run_due_jobs
from portal.submissions.models import Packing, Submission
from portal.submissions.queries.contents import files
from portal.submissions.queries.versions import origin_of
from portal.submissions.services import receiving, repairs
from portal.submissions.services.decisions import accept
from portal.submissions.services.erasing import delete_what_has_expired
from portal.submissions.services.review import withdraw
from tests.support import office
from tests.support.aips import events_of
from tests.support.desk import Desk
from tests.support.documents import zipped
from tests.support.holdings import aips_of, folder_of
from tests.support.media import photo
from tests.support.pages import Reader, address, text, texts
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, delivered_mail, race

FOLDER = {
    "Ablage/Bauten/Schulhaus/Kredit.txt": "Kredit",
    "Ablage/Bauten/Metadaten.xlsx": office.excel([["Liste"]]),
    "Ablage/Personal/Müller.txt": "Zeugnis",
    "Ablage/Privat/Ferien.txt": "Ferien",
    "Ablage/Thumbs.db": "x",
}
GIVEN = {"title": "Gemeindeakten", "protection_period": 30}


def upload(user, contents=FOLDER, **options):
    return checked(user, zipped(contents), name="Ablage.zip", **options)


def packed(user, plain, **given):
    desk = Desk(user)
    assert desk.send(f"submissions/{plain.pk}/pack", **GIVEN | given).status_code == 202
    run_due_jobs()
    outcome = desk.get(f"submissions/{plain.pk}/pack").json()
    assert outcome["state"] == "done", outcome
    return Submission.objects.get(pk=outcome["result"])


def names_in(submission):
    return {
        file.path.removeprefix("content/") for file in files(submission.report) if "content/" in file.path
    }


def field(page, label):
    return page.cssselect(f'[aria-label="{label}"]')[0].get("name")


def values_of(page):
    return dict(page.cssselect("form.pack")[0].form_values())


def test_a_plain_zip_leads_with_making_a_package(owner):
    plain = upload(owner)
    assert [mail.subject for mail in delivered_mail()] == ["Ablage.zip has arrived: make a package of it"]
    for name in ("detail", "report"):
        assert texts(Reader(owner).get(address(name, plain)), "main .button")[0] == "Make a package of it"


def test_the_form_starts_with_the_agreements_period(owner):
    version = owner.organisation.agreement.version + 1
    owner.organisation.agreements.create(version=version, terms={"default_protection_period": 45})
    page = Reader(User.objects.get(pk=owner.pk)).get(address("pack", upload(owner)))
    assert page.cssselect("[name=protection_period]")[0].get("value") == "45"


def test_the_result_is_an_ordinary_submission_that_follows_its_source(owner, archivist):
    plain = upload(owner)
    made = packed(archivist, plain, creator="Kanzlei", dossier_depth=2)
    assert (made.state, made.previous, made.organisation) == ("in_review", plain, owner.organisation)
    assert (made.report.title, made.report.creator) == ("Gemeindeakten", "Kanzlei")
    assert packed(owner, plain, creator="Kanzlei") == made
    again = packed(owner, plain, title="Akten")
    assert again.previous == made
    accept(again, archivist, "A")
    assert Desk(owner).send(f"submissions/{plain.pk}/pack", **GIVEN).status_code == 409


def test_the_choices_on_the_tree_reach_the_archive_and_the_receipt(owner, archivist):
    plain, clerk = upload(owner), Reader(owner)
    page = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN)
    assert "Personal/Müller.txt → Mueller.txt" in text(page)
    assert "Thumbs.db" in text(page)
    chosen = {
        field(page, "Title: Bauten"): "Hochbau",
        field(page, "From: Bauten"): "1.2.1990",
        field(page, "To: Bauten"): "1995",
        field(page, "Personal data: Personal"): "on",
        field(page, "Leave out: Privat"): "on",
    }
    page = clerk.post(address("pack_tree", plain), **values_of(page) | chosen | {"dossier_depth": 2})
    page = clerk.post(address("pack_tree", plain), **values_of(page) | {"dossier_depth": 1})
    clerk.post(address("pack_tree", plain), **values_of(page), pack="")
    run_due_jobs()

    made = Packing.objects.get().result
    assert names_in(made) == {"Bauten/Schulhaus/Kredit.txt", "Bauten/Metadaten.xlsx", "Personal/Mueller.txt"}
    accept(made, archivist, "A")
    delivered_mail()
    run_due_jobs()
    units = {unit["title"]: unit for unit in Desk(archivist).get("holdings?parent=A.2").json()["items"]}
    assert "1990-02-01" in units["Hochbau"]["dates"]
    assert "personal-data" not in units["Hochbau"]["restrictions"]
    assert "personal-data" in units["Personal"]["restrictions"]
    (receipt,) = (mail.body for mail in delivered_mail() if "Receipt" in mail.subject)
    assert "keep that.\nPrivat" in receipt
    assert plain.sha256 in receipt
    assert "keep that" in text(clerk.get(address("detail", made)))
    history = events_of(folder_of(aips_of(made)[0]))
    assert [kind for kind, *_ in history[:2]] == ["transfer", "information package creation"]


def test_a_wrong_date_is_named_and_a_stale_page_changes_nothing(owner, colleague):
    plain, clerk = upload(owner), Reader(owner)
    page = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN)
    wrong = clerk.post(
        address("pack_tree", plain), **values_of(page) | {field(page, "To: Bauten"): "31.2.95"}, pack=""
    )
    assert '"31.2.95" is no usable date' in text(wrong)
    marked = values_of(page) | {field(page, "Personal data: Personal"): "on"}
    Reader(colleague).post(address("pack_tree", plain), **marked)
    assert "meanwhile" in text(clerk.post(address("pack_tree", plain), **values_of(page), pack=""), "body")
    packing = Packing.objects.get()
    assert (packing.state, packing.choices["Personal"]["personal_data"]) == ("draft", True)


def test_single_files_can_be_left_out_and_taken_in_again(owner):
    plain, clerk = upload(owner), Reader(owner)
    page = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN)
    folder = page.cssselect("button[name=folder]")[0].get("value")
    page = clerk.post(address("pack_tree", plain), **values_of(page), folder=folder)
    left_out = {field(page, "Leave out: Metadaten.xlsx"): "on"}
    page = clerk.post(
        f"{address('pack_tree', plain)}?folder={folder}", **values_of(page) | left_out, folder=""
    )
    assert texts(page, "s") == ["Bauten/Metadaten.xlsx"]
    clerk.post(address("pack_tree", plain), **{k: v for k, v in values_of(page).items() if k not in left_out})
    assert Packing.objects.get().choices == {}


@pytest.mark.parametrize(
    ("body", "at_fault"),
    [
        ({"title": " "}, "title"),
        ({"protection_period": 2055}, "protection_period"),
        ({"convert": True}, "convert"),
    ],
)
def test_a_faulty_request_names_its_field(owner, monkeypatch, body, at_fault):
    monkeypatch.setenv("ACCESSIO_LIBREOFFICE", "off")
    plain = upload(owner)
    assert Desk(owner).send(f"submissions/{plain.pk}/pack", **GIVEN | body).json()["field"] == at_fault
    assert "archival formats" not in text(Reader(owner).get(address("pack", plain)))


def test_a_package_is_not_packed_again(owner):
    assert Desk(owner).send(f"submissions/{checked(owner).pk}/pack", **GIVEN).status_code == 409


def test_a_refusal_is_told_in_the_readers_language(owner):
    plain = upload(owner, {"Unterordner/" * 30 + "a.txt": "tief"})
    Desk(owner).send(f"submissions/{plain.pk}/pack", **GIVEN)
    run_due_jobs()
    assert "lies too deep" in Desk(owner).get(f"submissions/{plain.pk}/pack").json()["detail"]
    assert "liegt zu tief" in Packing.objects.get().refusal["de"]


def test_nothing_is_made_of_what_is_withdrawn_meanwhile(owner):
    plain = upload(owner)
    Desk(owner).send(f"submissions/{plain.pk}/pack", **GIVEN)
    withdraw(plain, owner)
    run_due_jobs()
    assert Submission.objects.count() == 1


def test_copies_are_added_on_packing_or_later_by_a_repair(owner, soffice):
    plain = upload(owner, {"Bild.gif": office.picture("GIF")})
    made = packed(owner, plain)
    assert "Add copies in archival formats" in text(Reader(owner).get(address("detail", made)))
    repairs.request_repair(made, owner)
    run_due_jobs()
    Reader(owner).post(address("confirm_repair", made), convert="on")
    run_due_jobs()
    for result in (made.corrections.get(), packed(owner, plain, convert=True)):
        assert (result.state, names_in(result)) == ("in_review", {"Bild.gif", "Bild.gif.png"})
        assert not repairs.can_be_converted(result)


def test_a_report_leads_with_the_repair_and_asks_for_no_editing(owner):
    sip = Sip()
    sip.add_document("content/d0001/Prüfung.txt", b"Text\n")
    page = Reader(owner).get(address("report", checked(owner, sip)))
    assert texts(page, "main button")[0] == "Repair automatically"
    (cause,) = (each for each in page.cssselect(".cause") if "name-characters" in each.text_content())
    assert "The portal can mend this" in text(cause, "header")
    assert (
        text(cause, ".hint") == "What to do: Use the automatic repair. You need not edit anything yourself."
    )


def test_a_trial_is_delivered_with_one_click_and_outlives_its_trials(owner, archivist):
    plain = upload(owner, is_trial=True)
    trial = packed(owner, plain)
    Reader(owner).post(address("deliver", trial))
    run_due_jobs()
    delivered = Submission.objects.get(is_trial=False)
    assert (delivered.state, delivered.sha256, delivered.previous) == ("in_review", trial.sha256, None)
    told = Desk(archivist).get(f"submissions/{delivered.pk}/history").content.decode()
    assert ("delivered" in told, str(trial.pk) in told, str(plain.pk) in told) == (True, False, False)

    Submission.objects.filter(is_trial=True).update(expires_at=timezone.now() - timedelta(hours=1))
    delete_what_has_expired()
    accept(delivered, archivist, "A")
    run_due_jobs()
    transfer, packing, *_ = events_of(folder_of(aips_of(delivered)[0]))
    assert (transfer[2], packing[0]) == (
        [f"SHA-256 of the ZIP: {plain.sha256}"],
        "information package creation",
    )


def test_a_repaired_trial_remembers_a_source_that_has_expired(owner, archivist):
    sip = Sip()
    sip.move(sip.FIRST, "content/d0001/Plän.txt")
    sent = checked(owner, sip, is_trial=True)
    for step in (repairs.request_repair, repairs.confirm_repair):
        step(sent, owner)
        run_due_jobs()
    repaired = sent.corrections.get()
    Submission.objects.filter(pk=sent.pk).update(expires_at=timezone.now() - timedelta(hours=1))
    delete_what_has_expired()
    assert list(Submission.objects.all()) == [repaired]

    delivered = receiving.deliver(Submission.objects.get(), owner)
    run_due_jobs()
    accept(Submission.objects.get(pk=delivered.pk), archivist, "A")
    run_due_jobs()
    transfer, *_ = events_of(folder_of(aips_of(delivered)[0]))
    assert (transfer[2], origin_of(delivered).change_count) == ([f"SHA-256 of the ZIP: {sent.sha256}"], 1)


def test_a_faulty_trial_and_a_delivery_are_not_delivered(owner):
    for submission in (upload(owner, is_trial=True), checked(owner)):
        assert Desk(owner).send(f"submissions/{submission.pk}/deliver").status_code == 409


@pytest.mark.django_db(transaction=True)
def test_two_people_deliver_a_trial_once(owner, colleague):
    trial = checked(owner, is_trial=True)
    first, second = race(
        *(
            lambda user=user: receiving.deliver(Submission.objects.get(pk=trial.pk), user)
            for user in (owner, colleague)
        )
    )
    assert first == second == Submission.objects.get(is_trial=False)


@pytest.mark.parametrize("most_files", [1, 0])
def test_the_date_inside_a_photo_is_shown_and_packed_once_it_is_chosen(owner, monkeypatch, most_files):
    monkeypatch.setattr("portal.submissions.services.packing.MOST_DATED_FILES", most_files)
    plain, clerk = upload(owner, {"Ablage/Fotos/Fest.jpg": photo("JPEG")}), Reader(owner)
    page = clerk.post(address("pack", plain), creator="Kanzlei", **GIVEN)
    assert not page.cssselect('[placeholder="14.07.2003"]')
    page = clerk.post(
        address("pack_tree", plain), **values_of(page), **{field(page, "Date inside: Ablage"): "on"}
    )
    assert len(page.cssselect('[placeholder="14.07.2003"]')) == 2 * most_files
    assert ("too many photos" in text(page)) is (most_files == 0)
    clerk.post(address("pack_tree", plain), **values_of(page), pack="")
    run_due_jobs()
    with ZipFile(Packing.objects.get().result.path) as package:
        assert package.read(package.namelist()[-1]).count(b"<datum>2003-07-14</datum>") == 2
