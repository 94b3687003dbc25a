from contextlib import ExitStack
from itertools import product

import pytest

from ingest.rules.catalogue import CATALOGUE
from ingest.rules.profiles import DEFAULT, STRICT
from tests.support.defects import DEFECTS, Scene
from tests.support.reports import check
from tests.support.sip_builder import TYPES, VERSIONS, Sip

CASES = [
    (code, version, kind)
    for code, (_, versions, kinds) in DEFECTS.items()
    for version, kind in product(versions, kinds)
]


def test_no_code_lacks_a_defect():
    assert list(DEFECTS) == list(CATALOGUE)


@pytest.mark.parametrize(("version", "kind"), list(product(VERSIONS, TYPES)))
def test_without_a_defect_there_is_no_finding(version, kind):
    report = check(Sip(version, kind), profile=STRICT, formats=True, notes=CATALOGUE)
    assert (report.verdict, report.counts) == ("valid", {})
    assert (report.package.schema_version, report.package.type) == (version, kind)


@pytest.mark.parametrize(("code", "version", "kind"), CASES)
def test_one_defect_gives_one_finding(code, version, kind, tmp_path, monkeypatch):
    with ExitStack() as tools:
        scene = Scene(Sip(version, kind), tmp_path, tools, monkeypatch)
        report = check(DEFECTS[code][0](scene) or scene.sip, notes=[code], **scene.options)
    assert report.counts == {code: 1}
    assert report.verdict == ("invalid" if DEFAULT.severity(code, version, kind) == "error" else "valid")
