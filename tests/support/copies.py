"""Converts files that are given as bytes, and reads the copies with a program that is not ours."""

import subprocess
from functools import partial

from ingest.packages.convert.converter import converted
from ingest.packages.convert.model import Original
from tests.support.outside import program


def convert(files):
    """Returns the failures and the made files' bytes, both by name."""
    originals = [Original(name, len(data), partial(list, [data])) for name, data in files.items()]
    with converted(originals) as outcomes:
        made = [file for outcome in outcomes for _, file in outcome.descendants()]
        failures = {file.name: file.failure for file in (*outcomes, *made) if file.failure}
        return failures, {file.name: b"".join(file.chunks()) for file in made}


def lines_of(pdf):
    """The lines of a PDF, with each word in its column."""
    command = [program("pdftotext"), "-layout", "-", "-"]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode().splitlines()


def text_of(pdf):
    return " ".join(" ".join(lines_of(pdf)).split())
