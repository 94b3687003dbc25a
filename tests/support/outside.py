"""What tests need from outside the project. A missing program is a skip, and in CI a failure."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("ACCESSIO_CONFORMANCE_DIR") or PROJECT.parent / "shared")


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, which CI must provide")
    pytest.skip(reason)


def shared(relative=""):
    """A path in the folder of published schemas and sample packages."""
    if not (SHARED / "corpus").is_dir():
        pytest.skip("the conformance folder (../shared or ACCESSIO_CONFORMANCE_DIR) is absent")
    return SHARED / relative


def shared_names(pattern):
    """Test parameters for `shared`: the matching files, or one entry that will skip."""
    return sorted(str(path.relative_to(SHARED)) for path in SHARED.glob(pattern)) or [pattern]


def program(*names):
    """The path of the first of these programs that is installed."""
    search_path = os.pathsep.join([f"{sys.prefix}/conda/bin", os.environ.get("PATH", ""), "/usr/sbin"])
    for name in names:
        if path := shutil.which(name, path=search_path):
            return path
    return unavailable(f"{names[0]} is not installed")


def expected_of(package):
    """The verdict, the schema version and the errors that a public sample package must get."""
    expected = json.loads(shared("corpus/expected.json").read_text())[Path(package).name]
    if further := json.loads(shared("corpus/expected-formats.json").read_text()).get(Path(package).name):
        expected |= {"verdict": "invalid", "errors": expected["errors"] | further}
    return expected
