"""The web server is killed during uploads, and many producers upload at once."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from portal.submissions.api.tus import BLOCK_BYTES
from tests.support.faults.packages import HEAVY, SMALL, fresh_copy
from tests.support.faults.stage import Sent
from tests.support.faults.transfers import Resumable, slow_form
from tests.support.portal_api import PATIENCE, Api, wait_for

PRODUCERS = 20
MAKE_PRODUCERS = f"""
from portal.accounts.models import Organisation, Role, User
from portal.accounts.services.tokens import issue_token

for number in range({PRODUCERS}):
    office, _ = Organisation.objects.get_or_create(name=f"Example Office {{number % 5}}")
    name = f"clerk{{number}}"
    user = User.objects.create_user(name, f"{{name}}@example.org", role=Role.PRODUCER, organisation=office)
    print(issue_token(user, "Test"))
"""


def test_the_web_server_is_killed_during_a_resumable_upload(stage, judge):
    upload = Resumable(stage.producer, fresh_copy(HEAVY))
    assert upload.send(0, 1000).status_code == 204
    with upload.send_slowly(1000, BLOCK_BYTES * 3 // 2):
        wait_for(lambda: upload.offset() > 1000, "a block of the second request")
        stage.portal.kill("web")
    assert upload.offset() == 1000 + BLOCK_BYTES
    judge.assert_unharmed(Sent(upload.resume(), upload.data, HEAVY))


def test_the_web_server_is_killed_during_a_form_upload(stage, judge):
    data, before = fresh_copy(HEAVY), judge.submission_count()
    with slow_form(stage.producer, data, len(data) // 2):
        stage.wait_for_first_bytes()
        stage.portal.kill("web")
    judge.assert_tidied()
    assert judge.submission_count() == before
    judge.assert_unharmed(Sent(stage.post(data).json()["id"], data, HEAVY))


def test_tidying_spares_a_form_upload_that_is_under_way(stage, judge):
    data = fresh_copy(HEAVY)
    with slow_form(stage.producer, data, len(data) // 2) as request:
        stage.wait_for_first_bytes()
        (abandoned := stage.data / "uploads" / ".abandoned.partial").write_text("Half a repair.")
        stage.tidy()
        wait_for(lambda: not abandoned.exists(), "the tidying")
        sent = Sent(json.load(request.finish())["id"], data, HEAVY)
    judge.assert_unharmed(sent)


@pytest.mark.parametrize("is_committed", [False, True])
def test_the_web_server_is_killed_between_the_last_byte_and_its_answer(is_committed, stage, judge):
    upload, before = Resumable(stage.producer, fresh_copy(SMALL)), judge.submission_count()
    with stage.gate("receiving") as gate, upload.send_slowly(0, len(upload.data)):
        gate.wait_for_arrival()
        stage.portal.kill("web")
        if not is_committed:
            gate.forget_the_dead()
    if is_committed:
        wait_for(lambda: judge.submission_count() > before, "the commit")
    judge.assert_unharmed(Sent(upload.resume(), upload.data))
    assert judge.submission_count() == before + 1


def test_a_form_is_sent_again_because_its_answer_was_lost(stage, judge):
    data, before = fresh_copy(SMALL), judge.submission_count()
    with stage.gate("receiving") as gate, slow_form(stage.producer, data, 2 * len(data)):
        gate.wait_for_arrival()
        stage.portal.kill("web")
    judge.assert_unharmed(Sent(stage.post(data).json()["id"], data))
    assert judge.submission_count() == before + 1


def test_twenty_producers_upload_at_once(stage, judge):
    made = stage.portal.manage("shell", "--no-imports", "--command", MAKE_PRODUCERS)
    producers = [Api(stage.portal.url, token) for token in made.stdout.split()]
    assert len(producers) == PRODUCERS, made.stderr
    all_half_way, before = Barrier(PRODUCERS, timeout=PATIENCE), judge.submission_count()

    def send(number, data):
        api, half = producers[number], len(data) // 2
        by_form = number % 2
        with slow_form(api, data, half) if by_form else Resumable(api, data).send_slowly(0, half) as request:
            all_half_way.wait()
            response = request.finish()
            assert response.status == (201 if by_form else 204)
            return Sent(json.load(response)["id"] if by_form else response.headers["Submission-Id"], data)

    with ThreadPoolExecutor(PRODUCERS) as pool:
        all_sent = list(pool.map(send, range(PRODUCERS), [fresh_copy(SMALL) for _ in producers]))
    assert judge.submission_count() == before + PRODUCERS
    for sent in all_sent:
        stage.accept(sent)
    judge.assert_unharmed(*all_sent)
    for number, sent in enumerate(all_sent):
        assert {mail["To"] for mail in judge.mails_about(sent)} == {f"clerk{number}@example.org"}
