"""Other people's records raise no alarm, and the words that pdftotext sees in them are read."""

import re
import subprocess
from zipfile import ZipFile

import pytest

from tests.support.outside import SHARED, program
from tests.support.planted import read

pytestmark = pytest.mark.skipif(not (SHARED / "corpus").is_dir(), reason="needs the conformance folder")


@pytest.fixture(scope="module")
def records():
    found = {}
    for path in sorted((SHARED / "corpus/sips").glob("*.zip")):
        with ZipFile(path) as sip:
            found |= {sip.read(name): name for name in sip.namelist() if "/content/" in name}
    return {name: (data, *read(data)) for data, name in found.items() if data}


def test_the_public_packages_raise_no_alarm(records):
    assert len(records) > 100
    assert {name: spotter.sightings for name, (*_, spotter) in records.items() if spotter.sightings} == {}
    assert {reader.unread for _, _, reader, _ in records.values()} == {"", "format"}


def test_their_pdfs_give_the_words_that_pdftotext_gives(records):
    theirs, missed = 0, 0
    for data, pages, *_ in (each for name, each in records.items() if name.endswith(".pdf")):
        plain = subprocess.run([program("pdftotext"), "-", "-"], input=data, capture_output=True).stdout
        words = set(re.findall(r"[^\W\d]{4,}", plain.decode()))
        theirs += len(words)
        missed += len(words - set(re.findall(r"[^\W\d]{4,}", " ".join(page.text for page in pages))))
    assert theirs > 50_000
    assert missed < 0.03 * theirs
