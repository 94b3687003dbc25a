"""Options as people type them."""

import pytest
from click.testing import CliRunner

from ingest.cli.options import years
from ingest.rules.profiles import profile_from_mapping
from portal.cli import main
from tests.support.sip_builder import Sip


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("language", ["DE", "de-CH", "de_CH.UTF-8"])
def test_a_language_in_any_case_and_with_a_region(tmp_path, language):
    path = Sip().write_zip(tmp_path)
    assert "gültig" in run("validate", path, "--no-formats", "--lang", language).stdout.lower()


def test_a_profile_and_a_format_in_any_case(tmp_path):
    path = Sip().write_zip(tmp_path)
    assert '"strict"' in run("validate", path, "--no-formats", "--profile", "Strict", "--json").stdout
    assert "<archivalDescription" in run("describe", path, "--format", "xIsadg-3.0").stdout


@pytest.mark.parametrize("text", ["30", "30 Jahre", "30 ans", "30 anni", "30 years", " 30J. "])
def test_years_with_their_unit(text):
    assert years(text) == 30


@pytest.mark.parametrize(("text", "said"), [("2050", "calendar year"), ("30 Monate", "number of years")])
def test_what_is_no_number_of_years(text, said):
    with pytest.raises(ValueError, match=said):
        years(text)


@pytest.mark.parametrize("word", ["docx", "DOCX", ".docx"])
def test_a_format_by_its_extension(word):
    assert "fmt/412" in profile_from_mapping({"extra_formats": [word]}).formats
