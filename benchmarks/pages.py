"""How long an archivist waits for pages, with 10,000 submissions and a million units."""

import re
import time
from collections.abc import Callable, Iterator
from random import Random
from statistics import median, quantiles

import requests

from benchmarks.client import Client
from benchmarks.contents import SUBJECTS
from benchmarks.measuring import Result
from benchmarks.packages import MANY, MILLION

_SUBMISSIONS = 10_000
_REQUESTS = 40
_UNITS_PER_POSITION = 1051


def page_times(client: Client, submission: str, flawed: str) -> Iterator[Result]:
    """Yields the times of the pages about a million units, among 10,000 submissions."""
    filled = client.portal.manage("shell", "-c", f"from benchmarks.crowd import fill; fill({_SUBMISSIONS})")
    if filled.returncode:
        raise SystemExit(filled.stderr)
    yield from request_times(client, _pages(submission, flawed, Random(0)))


def clerk_times(client: Client) -> Iterator[Result]:
    """Yields the times of a clerk's search among a million units, of which half are closed."""
    command = f"from benchmarks.crowd import fill_holdings; fill_holdings({MILLION.files})"
    if (filled := client.portal.manage("shell", "-c", command)).returncode:
        raise SystemExit(filled.stderr)
    random = Random(0)
    searches = {
        "a clerk's search": lambda: f"/holdings/?q={_words(random)}",
        "a clerk's search for a word of all closed units": lambda: "/holdings/?q=Vormundschaft",
    }
    yield from request_times(client, searches, "clerk")


def desk_times(client: Client, submission: str, is_archived: bool) -> Iterator[Result]:
    """Yields the times of the pages with which an archivist works on 100,000 units."""
    random = Random(0)

    def document() -> int:
        return 4 + random.randrange(MANY.files // 1000) * _UNITS_PER_POSITION + random.randrange(20)

    own, held = f"/submissions/{submission}", f"/holdings/units/{submission}"
    browser = _signed_in(client)

    def linked_preview() -> str:
        listing = browser.get(f"{client.portal.url}{own}/files/?page={random.randrange(2, 900)}")
        return random.choice(re.findall(rf'href="({own}/description/\d+/files/\d+/)"', listing.text))

    in_review = {
        "a file's preview": linked_preview,
        "tree, opened at a unit": lambda: f"{own}/description/{document()}/",
        "amending a unit": lambda: f"{own}/description/{document()}/amend/",
        "amending the fonds": lambda: f"{own}/description/1/amend/",
        "amendments": lambda: f"{own}/amendments/",
        "accepting": lambda: f"{own}/accept/",
    }
    archived = {
        "holdings, a file's preview": lambda: f"{held}/{document()}/files/1/",
        "holdings, amending a unit": lambda: f"{held}/{document()}/amend/",
        "accession register": lambda: "/holdings/accessions/",
        "end of protection": lambda: f"/holdings/expiring/?year={random.randrange(2030, 2060)}",
        "stores": lambda: "/holdings/stores/",
    }
    yield from request_times(client, archived if is_archived else in_review)


def request_times(
    client: Client, pages: dict[str, Callable[[], str]], account: str = "archivist", most: int = 200
) -> Iterator[Result]:
    """Each request asks for another place or word. None is made beforehand to warm a cache."""
    browser = _signed_in(client, account)
    for name, path in pages.items():
        times = [_milliseconds(browser, client.portal.url + path()) for _ in range(_REQUESTS)]
        slow = quantiles(times, n=20, method="inclusive")[-1]
        yield Result(f"95 % of pages: {name}", f"median {median(times):.0f} ms", slow, most, "ms")


def _pages(submission: str, flawed: str, random: Random) -> dict[str, Callable[[], str]]:
    def number() -> int:
        return random.randrange(1, MILLION.files)

    def position() -> int:
        return 2 + number() // _UNITS_PER_POSITION * _UNITS_PER_POSITION

    own, report = f"/submissions/{submission}", f"/submissions/{flawed}/report/"
    return {
        "queue": lambda: f"/?page={random.randrange(1, 200)}",
        "queue, searched": lambda: f"/?q=AMT_{random.randrange(_SUBMISSIONS)}",
        "overview": lambda: f"{own}/",
        "report": lambda: report,
        "report, one cause": lambda: f"{report}?code=checksum-mismatch&page={random.randrange(1, 200)}",
        "report, searched": lambda: f"{report}?q=d{random.randrange(1, 5000):06}",
        "tree, opened at a unit": lambda: f"{own}/description/{number()}/",
        "tree, one level": lambda: f"{own}/description/{position()}/children/",
        "files": lambda: f"{own}/files/?page={number() // 100}",
        "search in the package": lambda: f"{own}/search/?q={_words(random)}",
        "holdings, a unit": lambda: f"/holdings/units/{submission}/{number()}/",
        "search in the holdings": lambda: f"/holdings/?q={_words(random)}",
    }


def _words(random: Random) -> str:
    """Those of very many units, of one or a few, or of none."""
    subject, one = random.choice(SUBJECTS), random.randrange(1, MILLION.files)
    title = f"{SUBJECTS[one % len(SUBJECTS)]} {one}"
    return random.choice([subject, title, f"Mühleweg {one // 20}", f"Zeppelin{one}"])


def _signed_in(client: Client, name: str = "archivist") -> requests.Session:
    browser, account = requests.Session(), client.portal.accounts[name]
    browser.trust_env = False
    address = f"{client.portal.url}/accounts/login/"
    token = re.findall('name="csrfmiddlewaretoken" value="(.*?)"', browser.get(address).text)[0]
    form = {"login": account["username"], "password": account["password"], "csrfmiddlewaretoken": token}
    browser.post(address, form).raise_for_status()
    return browser


def _milliseconds(browser: requests.Session, address: str) -> float:
    started = time.perf_counter()
    response = browser.get(address, allow_redirects=False)
    if response.status_code != 200:
        raise SystemExit(f"{address} answered {response.status_code}.")
    return 1000 * (time.perf_counter() - started)
