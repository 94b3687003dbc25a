import re
import zipfile
from dataclasses import replace

import pytest

from ingest.rules.checks import structure
from ingest.rules.checks.inventory import Tree
from ingest.rules.profiles import DEFAULT
from tests.support.reports import check, counts, hint, message, only, places
from tests.support.sip_builder import Sip


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("SIP_20240229_BAU", {}),
        ("SIP_20240115_BAU_any_reference", {}),
        ("SIP_20230229_BAU", {"top-folder-pattern": 1}),
        ("SIP_20240115", {"top-folder-pattern": 1}),
        ("SIP_20240115_", {"top-folder-pattern": 1}),
        ("SIP_2024015_BAU", {"top-folder-pattern": 1}),
        ("SIP_", {"top-folder-pattern": 1}),
        ("SIP20240115_BAU", {"top-folder-name": 1}),
        ("sip_20240115_BAU", {"top-folder-name": 1}),
    ],
)
def test_the_name_of_the_top_folder(name, expected):
    assert counts(Sip(name=name)) == expected


def test_the_pattern_of_a_profile_must_fit_the_whole_name_and_replaces_the_usual_one():
    profile = replace(DEFAULT, top_folder_pattern=re.compile(r"SIP_BAU_\d+"))
    assert counts(Sip(name="SIP_BAU_7"), profile=profile) == {}
    assert only("top-folder-name", Sip(name="SIP_BAU_7b"), profile=profile).params["reason"] == "profile"


@pytest.mark.parametrize(
    ("expression", "shown"),
    [(r"SIP_[0-9][0-9]\-.*", "SIP_##-*, where # stands for a digit"), (r"SIP_(A|B)", "/SIP_(A|B)/. The")],
)
def test_a_pattern_is_shown_with_wildcards_where_they_can_express_it(expression, shown):
    profile = replace(DEFAULT, top_folder_pattern=re.compile(expression))
    assert shown in hint(only("top-folder-name", Sip(), profile=profile))


def test_the_name_of_the_zip_matters_only_where_there_is_no_top_folder(tmp_path):
    assert counts(Sip().write_zip(tmp_path).rename(tmp_path / "upload.zip")) == {}
    bare = Sip().write_zip(tmp_path, prefix="").rename(tmp_path / "upload.zip")
    assert counts(bare) == {"top-folder-name": 1, "top-folder-missing": 1}


def test_a_wrapped_package_is_checked_and_what_lies_beside_it_is_an_error(tmp_path):
    sip = Sip()
    path = sip.write_zip(tmp_path, f"Export/{sip.name}/")
    assert "Export" in message(only("top-folder-missing", path))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("Export/letter.txt", "Dear archive")
    assert counts(path) == {"top-folder-content": 1, "top-folder-missing": 1}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["more/a.txt", "more/b/c.txt"], ("top-folder-content", "more")),
        (["header/more/a.txt", "header/more/b.txt"], ("header-content", "header/more")),
        (["header/xsd/readme.txt"], ("header-content", "header/xsd/readme.txt")),
        (["header/xsd/text.xsd"], ("header-content", "header/xsd/text.xsd")),
    ],
)
def test_a_stray_is_reported_once_even_if_it_is_listed(files, expected):
    sip = Sip()
    for path in files:
        sip.add_file(path)
    assert places(sip) == [expected]


def test_content_must_be_there_or_listed():
    sip = Sip()
    sip.document.children.clear()
    del sip.files[Sip.FIRST], sip.listed[Sip.FIRST]
    assert places(sip) == [("folder-missing", "content")]
    sip.listed_folders.clear()
    assert places(sip) == [("top-folder-content", "content")]
    sip.folders.append("content")
    assert places(sip) == [("folder-unlisted", "content")]
    sip.listed_folders.append("content")
    assert places(sip) == []


def test_system_files_are_ignored_unless_they_are_listed():
    sip = Sip(type="FILES")
    clean = check(sip).package
    litter = [".DS_Store", "content/._ä.txt", "header/desktop.ini", "__MACOSX/content/a", "__MACOSX/b"]
    sip.files |= dict.fromkeys(litter, b"")
    assert places(sip) == [("system-file", path) for path in sorted([*litter[:3], "__MACOSX"])]
    assert check(sip).package == clean

    listing = Sip(type="FILES")
    listing.add_document("content/__MACOSX/Thumbs.db")
    assert counts(listing) == {}
    listing.files["content/__MACOSX/Thumbs.db"] = b"changed"
    assert counts(listing) == {"checksum-mismatch": 1}


def codes(findings):
    return [finding.code for finding in findings]


@pytest.mark.parametrize(("size", "expected"), [(8 * 10**9, []), (8 * 10**9 + 1, ["package-too-large"])])
def test_eight_gigabytes(size, expected):
    tree = Tree("SIP_", {"content/a": 0, "content/b": 1}, {"content"}, [size - 1, 1])
    assert codes(structure.size(tree, DEFAULT)) == expected


def test_a_million_files():
    files = dict.fromkeys(map(str, range(1_000_000)), 0)
    assert codes(structure.size(Tree("SIP_", files, set(), [0]), DEFAULT)) == []
    files["one more"] = 0
    assert codes(structure.size(Tree("SIP_", files, set(), [0]), DEFAULT)) == ["too-many-files"]


@pytest.mark.parametrize(("files", "expected"), [(5000, []), (5001, ["folder-crowded"])])
def test_five_thousand_files_in_a_folder_not_counting_subfolders(files, expected):
    paths = [*(f"content/{number}" for number in range(files)), "content/below/a"]
    tree = Tree("SIP_", dict.fromkeys(paths, 0), {"content", "content/below"}, [0])
    assert codes(structure.crowded_folders(tree)) == expected
