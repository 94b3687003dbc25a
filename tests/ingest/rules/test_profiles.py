import pytest

from ingest.errors import InputError
from ingest.rules.catalogue import CATALOGUE
from ingest.rules.formats import DEFAULT_FORMATS, format_labels, format_names
from ingest.rules.profiles import DEFAULT, STRICT, ProfileError, load_profile, profile_from_mapping
from tests.support.reports import check
from tests.support.sip_builder import VERSIONS, Sip

TOML = """\
name = "Bauamt Zürich"
base = "strict"
formats = ["PDF/A", "x-fmt/111"]
extra_formats = ["FMT/412"]
max_size = "1.5 GB"
top_folder_pattern = 'SIP_\\d{8}_BAU'
schema_versions = ["5.1", 5.0]

[severities]
file-empty = "Error"

[vocabulary.oeffentlichkeitsstatus]
"frei zugänglich" = "public"
"""
ALWAYS_STRICT = {
    *("top-folder-missing", "schema-files-version", "entity-missing", "archival-entity-present"),
    *("estimate-unexplained", "documentation-layout", "format-not-accepted", "format-unknown"),
    *("extension-mismatch", "system-file"),
    "file-placeholder",
}


def saved(folder, data):
    (folder / "bau.toml").write_bytes(data)
    return folder / "bau.toml"


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("kind", ["GEVER", "FILES"])
def test_strict_makes_errors_of_what_the_version_demands(version, kind):
    expected = ALWAYS_STRICT | ({"file-shared"} if kind == "GEVER" else set())
    if version in ("3.13.2", "4.0"):
        expected |= {"package-too-large", "protection-missing"}
    if version == "3.13.2":
        expected |= {"top-folder-pattern", "name-too-long"}
    changed = {
        code: STRICT.severity(code, version, kind)
        for code in CATALOGUE
        if STRICT.severity(code, version, kind) != DEFAULT.severity(code, version, kind)
    }
    assert changed == dict.fromkeys(expected, "error")


def test_what_cannot_be_waived():
    assert {code for code, rule in CATALOGUE.items() if not rule.waivable} == {
        *("container-unreadable", "container-encrypted", "container-unsafe-entry", "limit-exceeded"),
        *("file-unreadable", "several-packages", "metadata-missing", "metadata-unreadable", "not-a-sip"),
        *("file-missing", "checksum-mismatch", "virus-found"),
    }


def test_the_built_in_profiles_by_name():
    assert (load_profile("default"), load_profile("strict")) == (DEFAULT, STRICT)
    assert profile_from_mapping({}, "default") == DEFAULT


def test_every_key(tmp_path):
    profile = load_profile(saved(tmp_path, TOML.encode()))
    assert (profile.name, profile.strict, profile.max_bytes) == ("Bauamt Zürich", True, 1_500_000_000)
    assert format_labels(profile.formats) == ["PDF/A", "fmt/412", "x-fmt/111"]
    names = format_names(profile.formats | {"fmt/9"})
    assert names == ["TXT (x-fmt/111)", "PDF/A", "Word (.docx)", "PRONOM fmt/9"]
    assert profile.top_folder_pattern.fullmatch("SIP_20240115_BAU")
    assert profile.schema_versions == ("5.0", "5.1")
    assert profile.severities == {"file-empty": "error"}
    assert profile.vocabulary == {"oeffentlichkeitsstatus": {"frei zugänglich": "public"}}


def test_a_file_without_a_name_lends_its_own_and_extra_formats_add_to_the_default(tmp_path):
    profile = load_profile(saved(tmp_path, b'extra_formats = ["fmt/412"]'))
    assert (profile.name, profile.formats) == ("bau", DEFAULT_FORMATS | {"fmt/412"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_however_an_editor_saves_it(encoding, newline, tmp_path):
    plain = load_profile(saved(tmp_path, TOML.encode()))
    text = TOML.replace("\n", newline).replace(" ", "\xa0")
    assert load_profile(saved(tmp_path, text.encode(encoding))) == plain


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (TOML.encode("cp1252"), "Line 1 of the profile .* is not in UTF-8"),
        ("base = 'strict'".encode("utf-16-le"), "not in UTF-8"),
        (b"", "sets nothing"),
        (b"\nbase = strict", "not valid TOML.*line 2"),
        (b"[severities]\nfile-empty = 'fatal'", r"severities.file-empty: 'fatal' is not one of .*bau.toml"),
    ],
)
def test_a_file_that_is_no_profile(data, said, tmp_path):
    with pytest.raises(InputError, match=said):
        load_profile(saved(tmp_path, data))


def test_a_profile_that_does_not_exist():
    with pytest.raises(InputError, match=r"stricter cannot be read.*default, strict or a TOML file"):
        load_profile("stricter")


@pytest.mark.parametrize(("size", "expected"), [(1, 1), ("2GiB", 2**31), (" 500 mb ", 5 * 10**8)])
def test_sizes(size, expected):
    assert profile_from_mapping({"max_size": size}).max_bytes == expected


@pytest.mark.parametrize(
    ("data", "key", "said"),
    [
        ({"format": []}, "format", "Did you mean formats?"),
        ({"name": " "}, "name", "expected text"),
        ({"base": "lenient"}, "base", "not one of default, strict"),
        ({"formats": "fmt/95"}, "formats", "expected a list"),
        ({"extra_formats": ["word"]}, "extra_formats", "neither a PRONOM id"),
        *(
            ({"max_size": size}, "max_size", '"8 GB"')
            for size in (0, -1, True, 8.5, "8", "1,5 GB", "1.000 MB")
        ),
        ({"top_folder_pattern": "SIP_("}, "top_folder_pattern", "no regular expression"),
        ({"schema_versions": ["1.2"]}, "schema_versions", "not one of 3.13.2, 4.0"),
        ({"schema_versions": []}, "schema_versions", "at least one"),
        ({"severities": ["file-empty"]}, "severities", "expected a table"),
        ({"severities": {"file_empty": "note"}}, "severities.file_empty", "Did you mean file-empty?"),
        ({"severities": {"max_size": 1}}, "severities.max_size", "above the first table"),
        ({"severities": {"file-missing": "warning"}}, "severities.file-missing", "always an error"),
        ({"vocabulary": {"titel": {}}}, "vocabulary.titel", "no vocabulary"),
        ({"vocabulary": {"formInhalt": {"Plan": "map"}}}, "vocabulary.formInhalt.Plan", "not one of image"),
    ],
)
def test_a_mistake_is_named_with_its_key(data, key, said):
    with pytest.raises(ProfileError) as raised:
        profile_from_mapping(data)
    assert raised.value.key == key
    assert str(raised.value).startswith(f"{key}: ")
    assert said in raised.value.problem


def test_a_severity_decides_the_verdict_and_the_order():
    sip = Sip(name="Ablieferung")
    sip.add_document("content/d0001/p0002.txt", b"")
    lenient = {"top-folder-name": "note"}
    assert check(sip, profile=profile_from_mapping({"severities": lenient})).verdict == "valid"
    report = check(sip, profile=profile_from_mapping({"severities": lenient | {"file-empty": "error"}}))
    assert (report.verdict, list(report.counts)) == ("invalid", ["file-empty", "top-folder-name"])


def test_the_margin_of_an_estimated_end_is_ten_years_unless_it_is_set():
    assert profile_from_mapping({}).estimated_end_margin == 10
    assert profile_from_mapping({"estimated_end_margin": 0}).estimated_end_margin == 0


@pytest.mark.parametrize("years", [-1, 101, 2.5, True, "ten"])
def test_a_margin_must_be_whole_years_up_to_a_hundred(years):
    with pytest.raises(ProfileError, match="estimated_end_margin: expected whole years"):
        profile_from_mapping({"estimated_end_margin": years})
