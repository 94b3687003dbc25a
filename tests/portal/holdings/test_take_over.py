"""`accessio manage take_over`."""

import io
import re

import pytest
from django.core.management import CommandError, call_command

from portal.holdings.services.take_over import running
from portal.submissions.models import Submission
from portal.submissions.services.review import add_comment
from tests.support.aips import events_of, mixed_sip
from tests.support.desk import Desk
from tests.support.exchange import holdings, write_bag, write_matterhorn, zip_bytes
from tests.support.holdings import aips_of, archived, folder_of
from tests.support.inside import CERTIFICATE, closed_held, with_files
from tests.support.pages import Reader, address, text
from tests.support.routine import agree
from tests.support.sip_builder import Sip
from tests.support.submissions import damaged_sip, delivered_mail

HEADINGS = "path;organisation;reference_code;accrual_to;former_id"


@pytest.fixture
def take_over(owner, archivist, tmp_path):
    """Gives the exit status, the outcome of each code in the table, and all that was printed."""

    def call(*rows, headings=HEADINGS, options=()):
        lines = [headings, *(row.replace("OFFICE", owner.organisation.name) for row in rows)]
        (tmp_path / "list.csv").write_text("\r\n".join(lines), encoding="cp1252")
        status, output = 0, io.StringIO()
        try:
            call_command("take_over", tmp_path / "list.csv", *options, stdout=output)
        except CommandError as error:
            status = error.returncode
            output.write(str(error))
        return status, dict(re.findall(r"(?m)^\d+ +(\S.*?)  +(\w+)  ", output.getvalue())), output.getvalue()

    return call


def put(sip, path):
    sip.write_zip(path.parent).rename(path)


def test_it_archives_each_kind_under_its_code_without_a_mail_and_once(take_over, owner, archivist, tmp_path):
    agree(owner.organisation, archivist)  # Its rule must not give them the agreement's codes.
    put(mixed_sip(), tmp_path / "sip.zip")
    (tmp_path / "old").mkdir()
    (tmp_path / "old/Bündel.zip").write_bytes(zip_bytes(write_bag(tmp_path / "bag")))
    write_matterhorn(holdings(), tmp_path / "matterhorn")
    rows = [
        "matterhorn;OFFICE;F 7;;urn:old:4711",
        "sip.zip;OFFICE;A;F 7;",
        ";;;;",
        r"old\Bündel.zip;OFFICE;B;A;",
    ]
    delivered_mail()
    for _ in range(2):
        status, table, output = take_over(*rows, headings=f"Übernahme 2027\r\n{HEADINGS}")
        assert (status, table, "[3/3]" in output) == (0, dict.fromkeys(["F 7", "A", "B"], "archived"), True)
    desk = Desk(archivist)
    assert (Submission.objects.count(), delivered_mail(), desk.codes()) == (3, [], ["F 7"])
    desk.amend_held("F 7", note="A later note")
    found = [desk.search(words)[0]["reference_code"] for words in ("urn:old:4711", "Personal", "Leute")]
    assert found == ["F 7", "F 7/1-b", "B.4"]
    bag = Submission.objects.get(reference_code="B")
    assert "Bündel.zip" in text(Reader(archivist).get(address("history", bag)))
    assert "Archived" in text(Reader(owner).get(address("detail", bag)))
    assert [each[0] for each in events_of(folder_of(aips_of(bag)[0]))][1] == "information package creation"


def test_a_faulty_list_names_every_fault_and_submits_nothing(take_over, owner, archivist, tmp_path):
    archived(owner, archivist, code="TAKEN")
    for number in range(7):
        put(
            Sip(name=f"SIP_20240115_BAU_{number}", version=("4.1", "5.0")[number % 2]),
            tmp_path / f"{number}.zip",
        )
    write_bag(tmp_path / "bag")
    status, _, output = take_over(
        *("0.zip;OFFICE;A", "gone.zip;OFFICE;B", "1.zip;Nobody;C", "2.zip;OFFICE;a.1", "3.zip;OFFICE;"),
        *("bag;OFFICE;taken.2", "5.zip;OFFICE;E;LATER", "0.zip;OFFICE;LATER"),
    )
    faults = [
        *("3: There is nothing at", "4: There is no organisation", "5: The reference code a.1 collides"),
        *("5: This is a copy of the package of line 2", "6: The reference_code is empty"),
        *("7: The reference code taken.2 collides with TAKEN", "8: The fonds LATER", "9: Line 2 names"),
    ]
    assert (status, [each for each in faults if f"Line {each}" not in output]) == (2, [])
    assert '"refcode" is unknown' in take_over("0.zip;OFFICE;A", headings="path;organisation;refcode")[2]
    assert take_over("bag;OFFICE;A", options=["--check"])[:2] == (0, {})
    assert Submission.objects.count() == 1


def test_the_table_says_what_waits_and_a_repeat_goes_on_from_there(take_over, archivist, tmp_path):
    put(damaged_sip(), tmp_path / "damaged.zip")
    put(mixed_sip(), tmp_path / "accrual.zip")
    (write_bag(tmp_path / "bag") / "data/Bauten/Plan.txt").write_text("A plan!\n")
    (tmp_path / "plain").mkdir()
    put(Sip("5.1"), tmp_path / "seen.zip")
    rows = [
        "damaged.zip;OFFICE;D",
        "accrual.zip;OFFICE;A;D",
        "seen.zip;OFFICE;S;D",
        "bag;OFFICE;B",
        "plain;OFFICE;P",
    ]
    status, table, output = take_over(*rows, options=["--table", tmp_path / "result.csv"])
    assert (status, table) == (1, {"D": "waits", "A": "waits", "S": "waits", "B": "refused", "P": "refused"})
    assert "checksum-mismatch" in output
    assert "data/Bauten/Plan.txt" in (tmp_path / "result.csv").read_text()

    add_comment(Submission.objects.get(reference_code="S"), archivist, "I will look at this one.", True)
    put(Sip(), tmp_path / "damaged.zip")
    assert take_over(*rows[:3])[1] == {"D": "archived", "A": "archived", "S": "waits"}
    assert Submission.objects.get(reference_code="D", state="archived").previous.state == "invalid"


@pytest.mark.parametrize("steps", [0, 4, 8])
def test_it_can_be_stopped_at_any_step(take_over, archivist, tmp_path, monkeypatch, steps):
    put(mixed_sip(), tmp_path / "sip.zip")
    write_bag(tmp_path / "bag")
    rows, advance, left = (
        ["sip.zip;OFFICE;A;;X-1", "bag;OFFICE;B;A;"],
        running.TakeOver._advance,
        iter(range(steps)),
    )

    def interrupted(self, item):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return advance(self, item)

    with monkeypatch.context() as patch:
        patch.setattr(running.TakeOver, "_advance", interrupted)
        status, table, _ = take_over(*rows)
    assert (status, table["B"]) == (130, "unfinished")
    assert take_over(*rows)[:2] == (0, {"A": "archived", "B": "archived"})
    assert (Submission.objects.count(), len(Desk(archivist).search("X-1"))) == (2, 1)


def test_what_is_found_in_a_file_is_archived_and_stays_closed(take_over, archivist, tmp_path):
    put(with_files(a=CERTIFICATE), tmp_path / "sip.zip")
    assert take_over("sip.zip;OFFICE;A;;")[:2] == (0, {"A": "archived"})
    assert list(closed_held(Desk(archivist))) == ["a"]


def test_a_collision_that_its_first_run_has_found_does_not_stop_the_second(take_over, tmp_path):
    write_matterhorn(holdings("Z 9.3"), tmp_path / "first")
    put(mixed_sip(), tmp_path / "second.zip")
    first, second = (take_over("first;OFFICE;N 5;;", "second.zip;OFFICE;Z 9;;")[:2] for _ in range(2))
    assert sorted(first[1].values()) == ["archived", "waits"]
    assert second == first
