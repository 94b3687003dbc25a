"""A client for a portal that runs in other processes."""

import time
from pathlib import Path

import requests

PATIENCE = 300


def wait_for(condition, what, seconds=PATIENCE):
    """The first true value of `condition()`. It asks ever less often, since asking keeps the portal busy."""
    begun = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - begun
        assert waited < seconds, f"timed out waiting for {what}"
        time.sleep(min(0.1 + waited / 4, 0.7))
    return value


def is_healthy(url):
    try:
        return Api(url).get(f"{url}/healthz", timeout=10).status_code == 200
    except requests.RequestException:
        return False


class Api(requests.Session):
    """A path that starts with a slash lies under /api/v1."""

    def __init__(self, url, token=None):
        super().__init__()
        self.url = url
        self.trust_env = False
        if token:
            self.headers["Authorization"] = f"Bearer {token}"

    def request(self, method, url, **options):
        url = f"{self.url}/api/v1{url}" if url.startswith("/") else url
        return super().request(method, url, **{"timeout": PATIENCE, **options})

    def submit(self, package):
        with Path(package).open("rb") as stream:
            response = self.post("/submissions", files={"file": stream})
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def settled_state(self, submission_id):
        """Waits until the portal has no more work to do on it."""

        def settled():
            response = self.get(f"/submissions/{submission_id}")
            state = response.json()["state"] if response.status_code < 500 else None
            return state not in {"queued", "checking", "archiving"} and state

        return wait_for(settled, f"submission {submission_id}")
