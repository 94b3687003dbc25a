"""The lasting children that parse records: what they are lent, and which answers are believed."""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

from ingest import sandbox
from ingest.sandbox import answers
from ingest.scan import Traits, child, supervisor, verapdf
from ingest.scan.previews import Preview
from ingest.scan.samples import Sample
from ingest.scan.scratch import remove_abandoned_scratch, scratch_folder
from tests.support.outside import unavailable

PARSER = """
import gc, os, signal, time
from multiprocessing.connection import Connection
from pathlib import Path

def text_of(path):
    try:
        return Path(path).read_text()
    except PermissionError:
        return "refused"

def read(items):
    return [text_of(item.path) for item in items]

def reply(items):
    connection = next(each for each in gc.get_objects() if isinstance(each, Connection))
    os.write(connection.fileno(), Path(items[0].path).read_bytes())
    signal.alarm(0)
    time.sleep(100)
"""


@pytest.fixture
def parser(tmp_path, monkeypatch):
    if reason := sandbox.why_missing():
        unavailable(f"a sandbox is missing ({reason})")
    (tmp_path / "parser.py").write_text(PARSER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(supervisor.SupervisedChild({}, "ingest.scan.supervisor:load", "parser")) as started:
        yield started


def sample(folder, data):
    Path(folder, "file").write_bytes(data)
    return Sample(f"{folder}/file", len(data), "", None, "")


def message(data):
    return len(data).to_bytes(4) + data


@pytest.mark.parametrize("size", [1, None], ids=["in memory", "on disk"])
def test_a_child_reads_only_the_scratch_folder_of_the_call_in_hand(parser, size):
    with scratch_folder(size) as one, scratch_folder(size) as other:
        both = [sample(one, b"one delivery"), sample(other, b"another")]
        assert parser.each("parser:read", both, str, one) == ["one delivery", "refused"]
        assert parser.each("parser:read", both, str, other) == ["refused", "another"]
        assert [Path(each.path).read_bytes() for each in both] == [b"one delivery", b"another"]
    assert not any(map(os.path.lexists, (one, other)))


@pytest.mark.parametrize("supervised", [supervisor.inspector, verapdf._java])
def test_the_real_parsers_run_in_the_sandbox(supervised, parser, tmp_path, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "secret")
    supervised().close()
    with closing(supervised()), scratch_folder(1) as one, scratch_folder(1) as other:
        settings = Sample("/proc/self/environ", 1, "", None, "")
        files = [sample(one, b"own"), sample(other, b"another"), settings]
        own, foreign, environment = supervised().each("parser:read", files, str, one)
    assert (own, foreign) == ("own", "refused")
    assert "TMPDIR" in environment
    assert "DATABASE_URL" not in environment


class Harmful:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("kind", ["pickle", "other type", "too few", "too long", "half", "none"])
def test_a_wrong_answer_costs_its_file_and_the_child(parser, tmp_path, monkeypatch, kind):
    replies = {
        "pickle": message(pickle.dumps(([Harmful(tmp_path / "ran")], ""))),
        "other type": message(answers.encode([7])),
        "too few": message(answers.encode([])),
        "too long": (2**30).to_bytes(4),
        "half": message(answers.encode(["text"]))[:-2],
        "none": b"",
    }
    monkeypatch.setattr(supervisor, "BASE_SECONDS", 1)
    monkeypatch.setattr(child, "_SECONDS_TO_TIDY_UP", 0.2)
    with scratch_folder(1) as folder:
        assert parser.each("parser:reply", [sample(folder, replies[kind])], str, folder) == [None]
        assert parser.each("parser:read", [sample(folder, b"next")], str, folder) == ["next"]
    assert not (tmp_path / "ran").exists()


def test_a_right_answer_sent_in_that_way_arrives(parser):
    with scratch_folder(1) as folder:
        reply = sample(folder, message(answers.encode(["text"])))
        assert parser.each("parser:reply", [reply], str, folder) == ["text"]


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        ("/etc/passwd", Path),
        ("/scratch/../etc/passwd", Path),
        ("/scratch-of-another/file", Path),
        ("/scratch", Path),
        (["text/html", b"<script>", 1], Preview),
        ([None, False, "no kind of encryption"], Traits),
        (msgspec.msgpack.Ext(1, b""), str),
    ],
)
def test_an_answer_is_checked_in_depth(result, expected):
    with pytest.raises(answers.BadAnswer):
        answers.decode(answers.encode(result), expected, Path("/scratch"))


def test_paths_in_the_scratch_folder_and_broken_text_arrive():
    sent = answers.encode([("M\udcfcller", Path("/scratch/1"), b"\xff")])
    received = answers.decode(sent, list[tuple[str, Path, bytes]], Path("/scratch"))
    assert received == ([("M?ller", Path("/scratch/1"), b"\xff")], "")


def test_what_a_process_had_lent_when_it_was_killed_is_removed(tmp_path, monkeypatch):
    script = """
import os, pathlib
from ingest.scan.scratch import Desks, scratch_folder
with scratch_folder() as folder, Desks().lending(pathlib.Path(folder)):
    pathlib.Path(folder, "record").touch()
    os.kill(os.getpid(), 9)
"""
    killed = subprocess.run([sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)})
    assert (killed.returncode, len(list(tmp_path.glob("*/*/record")))) == (-signal.SIGKILL, 1)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    remove_abandoned_scratch()
    assert list(tmp_path.iterdir()) == []
