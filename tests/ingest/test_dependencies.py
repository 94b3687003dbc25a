"""Each dependency is needed, and the notice gives its licence."""

import re
import tomllib
from importlib.metadata import packages_distributions

from ingest.programs import PROGRAMS
from tests.support.outside import PROJECT

USED_WITHOUT_IMPORT = {
    "gunicorn",  # Run as a command.
    "whitenoise",  # Named in the settings.
    "tzdata",  # zoneinfo falls back on it where the system has no time zones.
}


def name_of(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def declared():
    return set(
        map(name_of, tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"])
    )


def test_the_notice_names_each_library_and_program_and_no_other():
    lines = (PROJECT / "requirements.txt").read_text().splitlines()
    locked = {name_of(line) for line in lines if not line.startswith("#")}
    rows = "".join(re.findall(r"^\|.*", (PROJECT / "NOTICE.md").read_text(), re.MULTILINE))
    assert declared() <= locked
    assert set(re.findall(r"`(.+?)`", rows)) == locked | {program.package for program in PROGRAMS.values()}


def test_the_source_imports_each_dependency_and_nothing_that_only_the_tests_have():
    source = "\n".join(
        path.read_text() for top in ("ingest", "portal") for path in (PROJECT / top).rglob("*.py")
    )
    modules = set(re.findall(r"^\s*(?:from (?=\S+ import )|import )(\w+)", source, re.MULTILINE))
    owners = packages_distributions()
    imported = {name_of(owner) for module in modules for owner in owners.get(module, ())}
    assert declared() - imported == USED_WITHOUT_IMPORT
    # The first is part of boto3, and the second is read by mypy alone.
    assert imported - declared() - {"accessio"} == {"botocore", "types-boto3-s3"}
