"""The real clamd with a signature of our own, and a stand-in for veraPDF."""

import shlex
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.outside import program

MARK = b"harmless mark that stands in for a virus"
VIRUS = "Accessio.Test.UNOFFICIAL"
NEWSLETTER = (
    b"From: news@example.org\nTo: office@example.org\nSubject: News\nMIME-Version: 1.0\n"
    b"Content-Type: text/html\n\n"
    b'<html><body><a href="http://clicks.example.org/1">http://www.example.com/</a></body></html>\n'
)
"""Its link shows one address and leads to another, which clamd takes for phishing."""

STAND_IN = """
import argparse, pathlib, sys

parser = argparse.ArgumentParser()
parser.add_argument("--format", choices=["mrr"], required=True)
parser.add_argument("--flavour", required=True)
parser.add_argument("--maxfailuresdisplayed", type=int)
parser.add_argument("files", nargs="+", type=pathlib.Path)
call = parser.parse_args()

RULE = '<rule specification="ISO 19005-1:2005" clause="{}" testNumber="1" status="{}"/>'
RULES = RULE.format("6.3.4", "failed") + RULE.format("6.1.2", "passed")
FAILURE = '<taskException type="{}"><exceptionMessage>No xref</exceptionMessage></taskException>'
VALID = '<validationReport jobEndStatus="normal" isCompliant="true"/>'
OUTCOMES = {
    b"(valid)": (0, VALID),
    b"(invalid)": (1, f'<validationReport isCompliant="false"><details>{RULES}</details></validationReport>'),
    b"(unparsable)": (7, FAILURE.format("PARSE")),
    b"(exception)": (9, FAILURE.format("VALIDATE")),
    b"(crash)": (7, FAILURE.format("PARSE").replace("No xref", "Caught unexpected exception: null")),
    b"(no memory)": (3, FAILURE.format("VALIDATE").replace("No xref", "OutOfMemory caught")),
    b"(no memory to parse)": (3, FAILURE.format("PARSE").replace("No xref", "OutOfMemory caught")),
    b"(old failure)": (7, FAILURE.format("PARSE").replace("taskException", "taskResult") + VALID),
}
RELEASE = '<buildInformation><releaseDetails id="core" version="1.24.1"/></buildInformation>'
status, jobs = 0, ""
for file in reversed([file for file in call.files if file.suffix == ".pdf"]):
    if b"(no stack)" in file.read_bytes():
        print("<report><jobs>" + jobs)
        sys.exit('Exception in thread "main" java.lang.StackOverflowError')
    if b"(no memory at all)" in file.read_bytes():
        print("<report><jobs>" + jobs + ",The JVM appears to have run out of memory")
        sys.exit(3)
    code, outcome = next(value for mark, value in OUTCOMES.items() if mark in file.read_bytes())
    status = max(status, code)
    jobs += f'<job><item size="1"><name>{file}</name></item>{outcome}</job>'
print(f'<?xml version="1.0" encoding="utf-8"?><report>{RELEASE}<jobs>{jobs}</jobs><batchSummary/></report>')
sys.exit(status)
"""


def command(folder, source):
    (folder / "vera pdf.py").write_text(source)
    return shlex.join([sys.executable, str(folder / "vera pdf.py")])


@contextmanager
def running_clamd(*settings):
    with tempfile.TemporaryDirectory() as name:  # A short path, for the socket.
        folder = Path(name)
        (folder / "own.ndb").write_text(f"Accessio.Test:0:*:{MARK.hex()}\n")
        (folder / "own.pdb").write_text("H:example.com\n")
        lines = [f"DatabaseDirectory {folder}", f"LocalSocket {folder}/socket", "Foreground yes", *settings]
        (folder / "conf").write_text("\n".join(lines) + "\n")
        with subprocess.Popen(
            [program("clamd"), "-c", folder / "conf"], stdout=subprocess.DEVNULL
        ) as process:
            try:
                wait_until_it_answers(process, f"{folder}/socket")
                yield f"{folder}/socket"
            finally:
                process.kill()


def wait_until_it_answers(process, path):
    while process.poll() is None:
        with socket.socket(socket.AF_UNIX) as connection:
            if connection.connect_ex(path) == 0:
                return
        time.sleep(0.05)
    pytest.fail("clamd did not start")
