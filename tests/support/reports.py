"""Checks a built SIP from end to end. Every finding on the way must be fit to read in every language."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

from click.testing import CliRunner

from ingest.check import CheckOptions, validate
from ingest.rules.catalogue import CATALOGUE
from ingest.rules.translation import LANGUAGES
from ingest.rules.wording import word
from portal.cli import main

_UNFILLED = re.compile(r"(?<!<)\?(?!>)|\{[a-z_]+\}")


ABOUT_CONTENTS = ("text-missing", "text-unread", "file-duplicate")


def check(package, formats=False, notes=(), **options):
    """The report on a Sip, or on the path of a package.

    Test packages are full of equal and unreadable files, so it has only the `notes` on that.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = package if isinstance(package, Path) else package.write_zip(Path(folder))
        report = validate(path, CheckOptions(formats=formats, **options)).report
    for finding in report.findings[:100]:
        assert finding.requirement in (CATALOGUE[finding.code].requirements or [None])
        assert_well_worded(finding)
    hidden = set(ABOUT_CONTENTS).difference(notes)
    counts = {code: count for code, count in report.counts.items() if code not in hidden}
    return replace(report, counts=counts, findings=[each for each in report.findings if each.code in counts])


def assert_well_worded(finding):
    for language in LANGUAGES:
        title, message, hint = word(finding, language)
        assert message != title
        assert hint
        if "?" not in f"{finding.path}{finding.params}":
            assert not _UNFILLED.search(message + hint), (message, hint)


def counts(package, **options):
    return check(package, **options).counts


def places(package, **options):
    return [(finding.code, finding.path) for finding in check(package, **options).findings]


def only(code, package, **options):
    """The one finding that the package has."""
    report = check(package, **options)
    assert report.counts == {code: 1}
    return report.findings[0]


def message(finding):
    return word(finding, "en").message


def hint(finding):
    return word(finding, "en").hint


def line_of(sip, text):
    """The line of metadata.xml on which `text` first stands."""
    before, found, _ = sip.metadata().decode().partition(text)
    assert found
    return before.count("\n") + 1


def run_validate(*arguments, **options):
    return CliRunner().invoke(main, ["validate", *map(str, arguments)], catch_exceptions=False, **options)
