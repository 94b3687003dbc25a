"""A preview is a picture that we have drawn or plain text, for those who may have the file."""

import io
from email.message import EmailMessage

import pikepdf
import pytest
from PIL import Image

from portal.submissions.queries.contents import files
from tests.support.aips import OPEN_FILE, mixed_sip, overwrite
from tests.support.holdings import SECOND, aips_of, archived, folder_of
from tests.support.submissions import api_client, checked, kinds_of_events

SCRIPT = "<script>alert(1)</script>"


def two_page_pdf():
    with pikepdf.new() as pdf:
        for size in ((200, 100), (100, 200)):
            pdf.add_blank_page(page_size=size)
        pdf.save(stream := io.BytesIO())
    return stream.getvalue()


def picture(kind, mode="RGB", colour="red"):
    Image.new(mode, (40, 20), colour).save(stream := io.BytesIO(), kind)
    return stream.getvalue()


def mail():
    message = EmailMessage()
    message["Subject"], message["From"] = "Grüsse", "a@example.org"
    message.set_content(f"<p>Guten Tag</p>{SCRIPT}", subtype="html")
    message.add_attachment(b"x", "application", "pdf", filename="Plan.pdf")
    return message.as_bytes()


FILES = {
    "a.pdf": two_page_pdf(),
    "b.jpg": picture("JPEG") + SCRIPT.encode(),
    "c.tif": picture("TIFF", "I;16", 2**15),
    "d.csv": "Ort;Zahl\nZürich;1\n".encode("cp1252"),
    "e.txt": "Grüezi".encode("utf-16"),
    "f.eml": mail(),
    "g.svg": f'<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>'.encode(),
    "h.pdf": b"%PDF-1.4 cut off",
    "i.bin": bytes(range(256)),
}


@pytest.fixture
def package(owner):
    sip = mixed_sip()
    for name, data in FILES.items():
        sip.add_document(f"content/d0001/{name}", data, titel=f"Document {name}")
    return checked(owner, sip)


def number_of(submission, name):
    return files(submission.report).get(path__endswith=f"/{name}").number


def preview(user, submission, name, page=1):
    return api_client(user).get(
        f"/api/v1/submissions/{submission.pk}/files/{number_of(submission, name)}/preview?page={page}"
    )


def test_each_kind_of_file(package, archivist):
    def drawn(name, page=1):
        response = preview(archivist, package, name, page)
        assert (response["Content-Type"], SCRIPT.encode() in response.content) == ("image/png", False)
        return Image.open(io.BytesIO(response.content))

    def text(name):
        response = preview(archivist, package, name)
        assert (response["Content-Type"], response["X-Content-Type-Options"]) == (
            "text/plain; charset=utf-8",
            "nosniff",
        )
        return response.text

    assert [drawn("a.pdf", page).size for page in (1, 2)] == [(1400, 700), (700, 1400)]
    assert (drawn("b.jpg").size, drawn("c.tif").getpixel((0, 0))) == ((40, 20), 128)
    assert (text("d.csv"), text("e.txt"), SCRIPT in text("g.svg")) == ("Ort;Zahl\nZürich;1\n", "Grüezi", True)
    assert text("f.eml").split() == [
        "From:",
        "a@example.org",
        "Subject:",
        "Grüsse",
        "\N{PAPERCLIP}",
        "Plan.pdf",
        "Guten",
        "Tag",
    ]
    refused = ("a.pdf", 3), ("a.pdf", 0), ("h.pdf", 1), ("i.bin", 1)
    assert [preview(archivist, package, *each).status_code for each in refused] == [404, 422, 422, 415]


def test_the_page_escapes_the_text_and_leads_on_in_the_order_of_the_tree(package, archivist, client):
    client.force_login(archivist)
    shown = client.get(f"/submissions/{package.pk}/files/{number_of(package, 'g.svg')}/", follow=True)
    assert (SCRIPT in shown.text, "&lt;script&gt;" in shown.text) == (False, True)
    around = [shown.context[name].split("/")[-2] for name in ("previous_file", "next_file")]
    assert around == [str(number_of(package, name)) for name in ("f.eml", "h.pdf")]
    assert "Document g.svg" in client.get(f"/submissions/{package.pk}/files/").text
    assert (
        "No unit refers"
        in client.get(f"/submissions/{package.pk}/files/{number_of(package, 'metadata.xml')}/").text
    )


def test_only_opening_a_restricted_file_is_recorded_and_not_for_the_producer_to_see(
    package, archivist, owner
):
    for name in ("a.pdf", "SECRET.txt", "SECRET.txt"):
        preview(archivist, package, name)
    assert [event.details for event in package.events.filter(kind="viewed")] == [
        {"name": "content/SECRET/SECRET.txt"}
    ]
    assert "viewed" not in api_client(owner).get(f"/api/v1/submissions/{package.pk}/history").text


def test_archived_files_are_shown_only_as_they_were_archived(owner, archivist, client):
    held = archived(owner, archivist, mixed_sip())
    owner.organisation.agreements.update(download_after_archiving=False)
    assert preview(owner, held, "p0002.txt").status_code == 403

    def of_unit(code):
        return api_client(archivist).get(f"/api/v1/holdings/preview?unit={code}")

    assert (of_unit("A.5").content, "viewed" in kinds_of_events(held)) == (OPEN_FILE, False)
    assert (of_unit("A.8").status_code, "viewed" in kinds_of_events(held)) == (200, True)
    client.force_login(archivist)
    assert client.get(f"/holdings/units/{held.pk}/5/files/1/").context["next_file"].endswith("/8/files/1/")
    overwrite(folder_of(aips_of(held)[0]) / SECOND, b"Rotten")
    assert (of_unit("A.5").status_code, of_unit("A.3").status_code) == (409, 404)
