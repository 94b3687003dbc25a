"""Reading the portal's pages without a browser."""

from django.test import Client
from django.urls import reverse
from lxml import html


class Reader:
    """One signed-in person. Pages come back parsed, after any redirect."""

    def __init__(self, user):
        self.client = Client()
        self.client.force_login(user)

    def get(self, address, **query):
        return parsed(self.client.get(address, query or None, follow=True))

    def post(self, address, **data):
        return parsed(self.client.post(address, data, follow=True))

    def fetch_part(self, address):
        """The response to a request by htmx."""
        return self.client.get(address, headers={"HX-Request": "true"})


def parsed(response):
    assert response.status_code == 200
    return html.document_fromstring(response.content.decode())


def address(name, submission, *arguments):
    return reverse(f"submissions:{name}", args=[submission.pk, *arguments])


def texts(page, selector):
    return [" ".join(element.text_content().split()) for element in page.cssselect(selector)]


def text(page, selector="main"):
    return " ".join(texts(page, selector))


def form_values(page, selector):
    """What a form sends if nothing is filled in, as the test client takes it."""
    values = {}
    for name, value in page.cssselect(selector)[0].form_values():
        values.setdefault(name, []).append(value)
    return values
