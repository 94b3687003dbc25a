"""The clerk, who sees only what is open, and the reader, who only views."""

import io
import re
from base64 import b64decode
from datetime import date, timedelta
from itertools import product
from urllib.parse import urljoin

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone
from PIL import Image, ImageChops

from ingest.description import Access
from ingest.description.tables import OTHER
from ingest.packages.aip.records import access_as_json
from portal.accounts.models import LogEntry, User
from portal.core.copying import json_text
from portal.holdings.models import Accession, ArchivedUnit, DatabaseMark, Dip
from portal.jobs.running import run_due_jobs
from tests.support import office
from tests.support.aips import unzipped
from tests.support.desk import Desk
from tests.support.holdings import aips_of, archived, let_the_time_pass, on_schedule
from tests.support.pages import Reader, form_values, parsed, text, texts
from tests.support.sip_builder import Sip, period
from tests.support.submissions import delivered_mail

OPEN, LETTER, PICTURE, CLOSED = "A.3", "A.4", "A.5", "A.6"
WORDS = "Grüße aus Zürich\n" * 60


def two_dossiers(more=()):
    sip = Sip("5.0")
    del sip.files[sip.FIRST], sip.listed[sip.FIRST]
    sip.position.children.clear()
    sip.position.fields["titel"] = "SECRET series"
    old = {"entstehungszeitraum": period(1950, 1950)}
    school = sip.add_dossier(sip.position, titel="Schulhaus Akte", datenschutz="false", **old)
    for name, data in [("Brief.txt", WORDS.encode()), ("Bild.png", office.picture("PNG")), *more]:
        sip.add_document(f"content/SECRET/{name}", data, school, titel=name)
    ward = sip.add_dossier(
        sip.position, titel="SECRET Akte", datenschutz="true", aktenzeichen="SECRET-1", **old
    )
    sip.add_document("content/SECRET.txt", b"SECRET words", ward, titel="SECRET letter")
    return sip


@pytest.fixture
def held(owner, archivist):
    return archived(owner, archivist, two_dossiers(), aip_per_dossier=True)


def order(user, *codes, **more):
    return Desk(user).send("dips", units=codes, archive="Example Archive", **more)


def link_to(user, *codes, **more):
    return order(user, *codes, **{"view_only": True, "requester": "A Reader"} | more).json()


def crawl(client, start, is_wanted):
    """The responses to all addresses that can be reached from one."""
    found, waiting = {}, [start]
    while waiting:
        if (address := waiting.pop()) not in found:
            found[address] = response = client.get(address)
            if response.status_code == 200 and not response.streaming:
                links = (urljoin(address, each.get("href")) for each in parsed(response).cssselect("main a"))
                waiting += filter(is_wanted, links)
    return found


def picture_on(response):
    return Image.open(
        io.BytesIO(b64decode(parsed(response).cssselect("img.preview")[0].get("src").split(",")[1]))
    )


def test_nothing_that_a_clerk_can_reach_tells_of_a_closed_unit(held, clerk, archivist):
    Desk(archivist).amend_held(LETTER, title="SECRET at first")
    Desk(archivist).amend_held(LETTER, title="Brief", reason="SECRET reason")
    reader, desk = Reader(clerk), Desk(clerk)
    reader.post("/holdings/selection/add/", code=[CLOSED, OPEN, "A.1"])
    order(archivist, CLOSED, confirmation="SECRET permit")
    waiting = order(clerk, CLOSED, OPEN).json()["id"]
    pages = crawl(reader.client, "/holdings/?q=akte", lambda address: "#" not in address)
    assert {response.status_code for response in pages.values()} == {200}
    assert {f"/holdings/units/{held.pk}/{place}/" for place in (7, "4/files/1")} < pages.keys()
    paths = ["holdings", "holdings/search?q=akte", "dips", f"dips/{waiting}"]
    paths += [f"holdings?parent=A.{number}" for number in range(1, 8)]
    answers = {path: desk.text(path) for path in paths} | {path: each.text for path, each in pages.items()}
    assert (
        re.findall(".{0,60}(?:SECRET|personal-data|Holds protected).{0,20}", " ".join(answers.values())) == []
    )

    assert [len(desk.search(words)) for words in ("akte", "secret", CLOSED, "SECRET-1", "ecret")] == [
        1,
        0,
        0,
        0,
        0,
    ]
    closed = desk.get("holdings?parent=A.2").json()["items"][1]
    told = {name: value for name, value in (closed | closed["access"]).items() if value}
    assert told.keys() == {
        "reference_code",
        "level",
        "protection_end",
        "restrictions",
        "submission",
        "aip",
        "access",
    }
    assert [desk.get(f"holdings/preview?unit={code}").status_code for code in (LETTER, "A.7")] == [200, 403]
    assert reader.client.get(f"/holdings/units/{held.pk}/7/files/1/").status_code == 403


def test_the_sql_calls_open_exactly_what_the_engine_does(db):
    day = date(2030, 6, 1)
    ends = [None, day - timedelta(days=1), day]
    values = product(
        ["", "unclassified", "in_house", f"{OTHER}x"],
        [None, False, True],
        ["", "public", "undefined"],
        [5],
        ends,
        [False, True],
    )
    every, plain = [Access(*each) for each in values], Access(protection_end=ends[1])
    pairs = [pair for each in every for pair in ((each, None), (each, plain), (plain, each))]
    rows = [[access_as_json(own), access_as_json(shared) if shared else {}] for own, shared in pairs]
    with connection.cursor() as cursor:
        query = (
            "SELECT holdings_closed_until(pair -> 0, pair -> 1) < %s FROM jsonb_array_elements(%s) AS pair"
        )
        cursor.execute(query, [day.isoformat(), json_text(rows)])
        assert [is_open for (is_open,) in cursor] == [
            not own.stricter(shared).reasons(day) for own, shared in pairs
        ]


def test_a_clerk_finds_a_unit_once_its_protection_ends_and_none_that_is_out_of_date(held, clerk, archivist):
    Desk(archivist).amend_held(OPEN, closed_until=timezone.localdate() + timedelta(days=9), branch=True)
    assert Desk(clerk).search("schulhaus") == []
    ArchivedUnit.objects.update(seems_open=True)  # As after an upgrade.
    assert Desk(clerk).search("akte") == []
    on_schedule()
    assert not ArchivedUnit.objects.filter(seems_open=True).exists()
    let_the_time_pass(11)
    assert set(ArchivedUnit.objects.filter(seems_open=True).values_list("code", flat=True)) == {
        OPEN,
        LETTER,
        PICTURE,
    }
    Desk(archivist).amend_held(OPEN, closed_until="2000-01-01", branch=True, confirm=True)
    assert len(Desk(clerk).search("schulhaus")) == 1
    assert OPEN in LogEntry.objects.get(kind="opened").subject
    Accession.objects.update(is_judged=False)
    assert Desk(clerk).search("schulhaus") == []


def test_a_clerk_hands_out_what_is_open_and_what_an_archivist_approves(held, clerk, archivist):
    desk = Desk(clerk)
    assert order(clerk, OPEN).status_code == 201
    asked = order(clerk, CLOSED, confirmation="Permit 7")
    address = f"dips/{asked.json()['id']}"
    run_due_jobs()
    assert (asked.status_code, desk.get(address).json()["state"]) == (202, "waiting")
    assert (desk.get(f"{address}/download").status_code, desk.send(f"{address}/approve").status_code) == (
        409,
        403,
    )
    assert CLOSED in next(each.body for each in delivered_mail() if "approval" in each.subject)
    assert "SECRET Akte" in text(Reader(archivist).get(f"/holdings/{address}/"))
    assert [Desk(archivist).send(f"{address}/approve").status_code for _ in range(2)] == [200, 409]
    run_due_jobs()
    assert b"SECRET words" in unzipped(io.BytesIO(desk.get(f"{address}/download").getvalue())).values()
    assert list(
        LogEntry.objects.filter(subject=CLOSED).order_by("pk").values_list("kind", "actor", "details__reason")
    ) == [
        ("release_requested", "clerk", "Permit 7"),
        ("released", "archivist", "Permit 7"),
        ("closed_fetched", "clerk", None),
    ]
    assert desk.send(f"{address}/revoke").json()["state"] == "revoked"
    assert desk.get(f"{address}/download").status_code == 410


def test_an_approval_needs_a_reason_and_the_units_as_they_were(held, clerk, archivist):
    desk = Desk(archivist)
    silent, stale, gone = (f"dips/{order(clerk, code).json()['id']}" for code in (CLOSED, "A.2", CLOSED))
    assert desk.send(f"{silent}/approve").json()["field"] == "confirmation"
    Accession.objects.update(is_judged=False)  # As while a worker applies an amendment.
    assert "have changed" in desk.send(f"{stale}/approve", confirmation="Permit").json()["detail"]
    desk.amend_held(OPEN, personal_data=True)
    assert desk.get(stale).json()["state"] == "ended"
    assert desk.send(f"{silent}/approve", confirmation="Permit").json()["confirmation"] == "Permit"
    desk.send(f"aips/{aips_of(held)[1].pk}/deaccession", reason="A mistake")
    assert (desk.get(gone).json()["state"], desk.send(f"{gone}/approve", reason="x").status_code) == (
        "ended",
        409,
    )


def test_the_pages_take_an_order_from_the_clerk_through_approval_to_a_link(held, clerk, archivist):
    reader = Reader(clerk)
    form = form_values(reader.post("/holdings/selection/add/", code=CLOSED), "form.narrow")
    form |= {"archive": "X", "confirmation": "Permit", "form_of_use": "link"}
    assert "Name the reader" in text(reader.post("/holdings/selection/", **form))
    assert "waits for" in text(reader.post("/holdings/selection/", **form | {"requester": "A Reader"}))
    dip = Dip.objects.get()
    assert Client().get(dip.link).status_code == 403
    Reader(archivist).post(f"/holdings/dips/{dip.pk}/approve/", reason="Permit, seen")
    (link,) = texts(reader.get(f"/holdings/dips/{dip.pk}/"), ".notice a")
    assert "SECRET Akte" in Client().get(link).text
    assert (
        LogEntry.objects.filter(kind="closed_fetched", actor="", details__requester="A Reader").count() == 1
    )


def test_a_link_shows_marked_pictures_of_what_was_ordered_and_records_each_view(held, clerk, caplog):
    made, client = link_to(clerk, OPEN), Client()
    pages = crawl(client, made["link"], lambda address: "/read/" in address)
    assert {(each.status_code, each["Referrer-Policy"]) for each in pages.values()} == {(200, "no-referrer")}
    assert not [
        each for each in pages.values() if "SECRET" in each.text or "Grüße" in each.text or each.cookies
    ]
    assert len([each for each in pages.values() if "data:image/png" in each.text]) >= 3  # The letter has two.
    views = Desk(clerk).get(f"dips/{made['id']}/views").json()
    assert views["count"] == len(pages)
    assert (LETTER, 1, 2) in [(each["reference_code"], each["file"], each["page"]) for each in views["items"]]

    start, _, key = made["link"].partition("?")
    other = link_to(clerk, OPEN, requester="Another Reader")["link"].split("?")
    for number in (4, 5):
        one, two = (picture_on(client.get(f"{a}{held.pk}/{number}/1/?{b}")) for a, b in ((start, key), other))
        upper = (0, 0, one.width, one.height // 2)
        assert ImageChops.difference(one.crop(upper), two.crop(upper)).getbbox()
    refused = [f"{start}{held.pk}/{place}/?{key}" for place in (2, 6, "7/1", "4/2")] + [
        start,
        f"{start}?{other[1]}",
    ]
    assert [client.get(address).status_code for address in refused] == [404] * 6
    assert Desk(clerk).get(f"dips/{made['id']}/download").status_code == 409
    assert "Not Found: /read/" in caplog.text
    assert key.removeprefix("key=") not in caplog.text + str(list(LogEntry.objects.values()))


def test_a_link_speaks_the_orders_language_until_the_reader_chooses(held, clerk):
    link = link_to(clerk, OPEN, language="it")["link"]
    languages = [
        parsed(Client().get(link + more)).get("lang") for more in ("", "&lang=de", "&lang=fr", "&lang=x")
    ]
    assert languages == ["it", "de", "fr", "it"]


@pytest.mark.parametrize("cause", ["revoked", "expired", "closed", "removed", "restored"])
def test_a_link_ends_for_good(held, archivist, cause):
    made, desk = link_to(archivist, OPEN), Desk(archivist)
    desk.amend_held(CLOSED, closed_until="2090-01-01")
    desk.amend_held("A.1", reference_code="B")
    assert "B.3" in Client().get(made["link"]).text
    if cause == "revoked":
        desk.send(f"dips/{made['id']}/revoke")
    elif cause == "expired":
        Dip.objects.update(expires_at=timezone.now())
    elif cause == "closed":
        (closure,) = desk.amend_held("B.4", personal_data=True).json()
        assert (
            desk.send(f"holdings/amendments/{closure['id']}/take-back", reason="No", confirm=True).status_code
            == 204
        )
    elif cause == "removed":
        removal = desk.send(f"aips/{aips_of(held)[0].pk}/deaccession", reason="A mistake").json()
        assert desk.send(f"removals/{removal['id']}/call-off", reason="No").status_code == 200
    else:
        DatabaseMark.objects.update(identity="as in a dump that was loaded by hand")
    assert (Client().get(made["link"]).status_code, desk.get(f"dips/{made['id']}").json()["link"]) == (
        410,
        None,
    )


def test_an_office_file_is_shown_by_its_text_until_it_has_a_copy(owner, archivist, soffice):
    held = archived(owner, archivist, two_dossiers([("Rede.docx", office.word(office.LETTER))]))
    start, _, key = link_to(archivist, OPEN)["link"].partition("?")
    unit, page = (f"{start}{held.pk}/6/{more}?{key}" for more in ("", "1/"))
    typed = picture_on(Client().get(page))
    Desk(archivist).send("conversions", fonds="A", format="docx")
    run_due_jobs()
    assert texts(parsed(Client().get(unit)), ".rows a") == ["Rede.docx"]
    assert picture_on(Client().get(page)).height > 1400
    assert picture_on(Client().get(page)).tobytes() != typed.tobytes()


def test_every_other_way_to_closed_records_is_logged(held, archivist):
    desk = Desk(archivist)
    file = desk.unit(held, 7)["files"][0]
    ways = [
        f"aips/{aips_of(held)[1].pk}/download",
        "holdings/preview?unit=A.7",
        f"holdings/preview?unit={LETTER}",
    ]
    ways += ["holdings/description?unit=A.1&format=ead3", f"submissions/{held.pk}/description?format=csv"]
    ways += [
        f"submissions/{held.pk}/{way}"
        for way in ("download", f"files/{file}/download", f"files/{file}/preview")
    ]
    assert {desk.get(way).status_code for way in ways} == {200}
    subjects = LogEntry.objects.filter(kind="closed_fetched").order_by("pk").values_list("subject", flat=True)
    assert list(subjects) == [CLOSED, "A.7", "A.1", "A.1", "A.1", "A.7", "A.7"]


def test_a_clerks_zip_names_nothing_above_its_units_and_stops_once_they_are_closed(
    held, clerk, archivist, settings
):
    settings.ARCHIVE_NAME = "The Archive"
    Desk(archivist).amend_held(OPEN, title="SECRET name")
    Desk(archivist).amend_held(PICTURE, personal_data=True)
    made = order(clerk, LETTER).json()
    run_due_jobs()
    files = unzipped(io.BytesIO(Desk(clerk).get(f"dips/{made['id']}/download").getvalue()))
    assert (WORDS.encode() in files.values(), made["archive"]) == (True, "The Archive")
    assert re.findall(".{0,60}SECRET", str(files)) == []
    assert texts(Reader(clerk).get("/holdings/", q=OPEN), ".notice a") == [OPEN]
    Desk(archivist).amend_held(LETTER, personal_data=True)
    assert "now count as restricted" in text(Reader(clerk).get(f"/holdings/dips/{made['id']}/"))


def test_a_former_archivist_loses_their_orders(held, archivist):
    made = order(archivist, CLOSED, confirmation="Permit").json()
    User.objects.filter(pk=archivist.pk).update(role="clerk")
    assert Desk(User.objects.get(pk=archivist.pk)).get(f"dips/{made['id']}").status_code == 404


def test_the_log_says_who_got_a_unit_under_any_of_its_codes(held, archivist):
    desk = Desk(archivist)
    desk.amend_held(OPEN, personal_data=True)
    for code in ("A.1", OPEN, "A.7"):
        order(archivist, code, confirmation="Permit")
    desk.amend_held("A.1", reference_code="B")
    for code in ("B.6", CLOSED):
        assert [each["subject"] for each in desk.get(f"log?q={code}").json()["items"]] == ["A.7", "A.1"]
    assert [desk.get(f"log?q={address}").json()["count"] for address in ("127.0.0.1", "127.0.1.0")] == [3, 0]
