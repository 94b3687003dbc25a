"""A fresh `accessio serve --demo`, used through its API as a producer and an archivist would."""

import tempfile
import time
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from benchmarks.packages import WORK, Shape
from tests.support.portal_process import Portal

_CHUNK_BYTES = 16 * 2**20
_SECONDS_BETWEEN_POLLS = 0.25
_BUSY = ("queued", "checking", "archiving")
_TUS = {"Tus-Resumable": "1.0.0"}


class Client:
    def __init__(self, portal: Portal) -> None:
        self.portal = portal

    def agree(self, **terms: object) -> None:
        """Puts an agreement with these terms in force."""
        (office,) = self.portal.api("producer").get("/organisations").json()["items"]
        agreement = {"terms": terms}
        response = self.portal.api("archivist").post(
            f"/organisations/{office['id']}/agreements", json=agreement
        )
        response.raise_for_status()

    def upload(self, shape: Shape) -> tuple[str, float]:
        """Returns the submission's id, and the moment before the last piece was sent."""
        api, path = self.portal.api("producer"), shape.zip()
        name = b64encode(path.name.encode()).decode()
        wanted = {"Upload-Length": str(path.stat().st_size), "Upload-Metadata": f"filename {name}"}
        response = api.post("/uploads", headers=_TUS | wanted)
        response.raise_for_status()
        address, piece = response.headers["Location"], {"Content-Type": "application/offset+octet-stream"}
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                offset, sent = {"Upload-Offset": str(stream.tell() - len(chunk))}, time.perf_counter()
                response = api.patch(address, data=chunk, headers=_TUS | piece | offset)
                response.raise_for_status()
        return response.headers["Submission-Id"], sent

    def check(self, shape: Shape) -> tuple[str, float]:
        """Returns the submission's id, and the seconds from the last byte to the report."""
        submission, sent = self.upload(shape)
        self.await_state(submission, "invalid" if shape.is_flawed else "in_review")
        return submission, time.perf_counter() - sent

    def archive(self, submission: str) -> float:
        """Returns the seconds from acceptance to an AIP that is verified and can be searched."""
        api, started = self.portal.api("archivist"), time.perf_counter()
        terms = {"reference_code": f"B-{submission[:8]}"}
        api.post(f"/submissions/{submission}/accept", json=terms).raise_for_status()
        self.await_state(submission, "archived")
        return time.perf_counter() - started

    def state(self, submission: str) -> str:
        return self.portal.api("producer").get(f"/submissions/{submission}").json()["state"]

    def await_state(self, submission: str, expected: str) -> None:
        while (state := self.state(submission)) in _BUSY:
            time.sleep(_SECONDS_BETWEEN_POLLS)
        if state != expected:
            raise SystemExit(f"The submission ended as {state}:\n{self.portal.log('worker-bulk')[-4000:]}")

    def bulk_worker(self) -> list[psutil.Process]:
        """Returns the Celery worker for large packages, with its pool and all that those have started."""
        parent = self.portal.child("worker-bulk")
        return [parent, *parent.children(recursive=True)]


@contextmanager
def fresh_portal(**settings: str) -> Iterator[Client]:
    WORK.mkdir(parents=True, exist_ok=True)
    project = {"PYTHONPATH": Path(__file__).parent.parent}  # So that `manage shell` finds the benchmarks.
    with (
        tempfile.TemporaryDirectory(dir=WORK) as data,
        Portal(data, project | settings, is_quick=False) as portal,
    ):
        yield Client(portal.start())
