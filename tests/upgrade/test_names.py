"""Every name that a release made public still holds: commands, routes, fields, codes and exports."""

import json
import sys
from dataclasses import dataclass
from enum import Enum
from importlib import import_module

import pytest

from tests.support.public_surface import present
from tests.upgrade.exports import breaks, outline


def test_the_public_surface_has_only_grown(release):
    script = "import json, django; django.setup(); from tests.support.public_surface import listed; "
    printed = release.run(
        sys.executable,
        "-c",
        script + "print(json.dumps(list(listed())))",
        DJANGO_SETTINGS_MODULE="portal.settings",
        ACCESSIO_SECRET_KEY="only for tests",
    )
    released = {tuple(pair) for pair in json.loads(printed)}

    assert ("accessio validate", "--json") in released
    assert sorted(released - present()) == []


def test_the_engine_exports_all_that_it_did(release):
    released, faults = release.ask("exports.py"), []
    for package, exports in released.items():
        for name, old in exports.items():
            if hasattr(module := import_module(package), name):
                faults += breaks(f"{package}.{name}", old, getattr(module, name))
            else:
                faults.append(f"{package}.{name} is gone")

    assert "report" in released["ingest.check"]["CheckResult"]["attributes"]
    assert not faults, "\n".join(faults)


def test_released_migrations_are_still_there(release, current):
    """A database names the migrations that it has had, so none may be renamed or dropped."""

    def migrations(checkout):
        return {(path.parts[-3], path.name) for path in checkout.folder.glob("portal/*/migrations/0*.py")}

    assert set() < migrations(release) <= migrations(current)


@dataclass
class Box:
    width: int

    def fill(self, level): ...


@dataclass
class GrownBox(Box):
    depth: int = 0


class BareBox:
    def __init__(self, width):
        self.width = width


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (lambda a, b=1: 0, lambda a, b=1, c=2, *, d=3: 0, ""),
        (lambda a, b=1: 0, lambda *values, **keywords: 0, ""),
        (Box, GrownBox, ""),
        (lambda a, b=1: 0, lambda a: 0, "too many positional"),
        (lambda a, b=1: 0, lambda a, b: 0, "missing a required argument: 'b'"),
        (lambda a, b=1: 0, lambda a, c=2, b=1: 0, "takes b for another"),
        (lambda a, b=1: 0, lambda a, *, b=1: 0, "too many positional"),
        (lambda *, a=1: 0, lambda *, b=1: 0, "unexpected keyword argument 'a'"),
        (Box, BareBox, "it.fill is gone"),
        (Enum("Side", {"LEFT": "l"}), Enum("Side", {"LEFT": "left"}), "it.LEFT has lost 'l'"),
        ({"csv": 1, "ead": 2}, {"csv": 1}, "has lost ead"),
    ],
)
def test_the_comparison_tells_a_break_from_growth(old, new, fault):
    found = " ".join(breaks("it", json.loads(json.dumps(outline(old))), new))

    assert fault in found
    assert bool(found) == bool(fault)
