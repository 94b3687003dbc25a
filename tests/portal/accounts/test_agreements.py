import re
from dataclasses import replace

import pytest
from django.urls import reverse
from hypothesis import assume, given
from hypothesis import strategies as st
from lxml import html

from ingest.rules.folder_pattern import from_expression, reads_like_expression, to_expression
from ingest.rules.formats import ARCHIVAL_FORMATS
from ingest.rules.profiles import DEFAULT
from portal.accounts.services import agreements
from tests.support.accounts import client_of
from tests.support.submissions import checked

EVERY_TERM = {
    "base": "strict",
    "schema_versions": ["5.0", "5.1"],
    "max_size": "2.5",
    "top_folder_pattern": "SIP_########_BAU_*",
    "formats": ["TIFF"],
    "extra_formats": "FMT/412; fmt/214",
    "file-empty": "error",
    "form-0-term": "nur für den Dienstgebrauch",
    "form-0-meaning": "klassifizierungskategorie.in_house",
    "aip_split": "dossier",
}


@pytest.fixture
def organisation(owner):
    return owner.organisation


@pytest.fixture
def client(archivist):
    return client_of(archivist)


@pytest.fixture
def url(organisation):
    return reverse("accounts:agreement", args=[organisation.pk])


def entries(response):
    """What a browser would send if the form on this page were saved as it is."""
    (form,) = html.fromstring(response.text).find_class("agreement")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return values


def save(client, url, changes, **extra):
    return client.post(url, entries(client.get(url, **extra)) | changes, **extra)


def test_a_new_organisation_starts_with_the_default_profile(organisation):
    assert organisation.agreement.version == 1
    assert replace(organisation.profile(), name=DEFAULT.name) == DEFAULT


def test_every_term_reaches_the_validator(client, url, organisation, archivist):
    save(client, url, EVERY_TERM)
    agreement, profile = organisation.agreement, organisation.profile()
    assert (agreement.version, agreement.author, agreement.aip_per_dossier) == (2, archivist, True)
    assert (profile.strict, profile.schema_versions, profile.max_bytes) == (
        True,
        ("5.0", "5.1"),
        2_500_000_000,
    )
    assert profile.formats == {*ARCHIVAL_FORMATS["TIFF"], "fmt/412", "fmt/214"}
    assert profile.severities == {"file-empty": "error"}
    assert profile.vocabulary == {"klassifizierungskategorie": {"nur für den Dienstgebrauch": "in_house"}}
    assert profile.top_folder_pattern.fullmatch("SIP_20240115_BAU_7")
    assert not profile.top_folder_pattern.fullmatch("SIP_2024_BAU_7")


def test_a_new_version_decides_later_checks_and_leaves_earlier_reports(client, url, owner):
    earlier = checked(owner)
    save(client, url, {"top_folder_pattern": "SIP_########_ROADS"})
    later = checked(owner)
    earlier.refresh_from_db()
    assert (earlier.state, earlier.report.agreement.version) == ("in_review", 1)
    assert (later.state, later.report.agreement.version) == ("invalid", 2)


@pytest.mark.parametrize("language", ["de", "fr", "it", "en"])
def test_saving_unchanged_terms_adds_no_version(client, url, organisation, archivist, language):
    terms = {"max_size": "1 GiB", "top_folder_pattern": r"SIP_(A|B)\d+", "formats": ["fmt/95", "CSV"]}
    agreements.revise(organisation, agreements.Revision(terms, True), archivist)
    assert save(client, url, {}, headers={"Accept-Language": language}).status_code == 302
    assert organisation.agreement.version == 2


def test_earlier_versions_stay_and_can_be_brought_back(client, url, organisation):
    save(client, url, EVERY_TERM)
    save(client, reverse("accounts:earlier_agreement", args=[organisation.pk, 1]), {})
    assert [each.profile().strict for each in organisation.agreements.order_by("version")] == [
        False,
        True,
        False,
    ]


def test_the_history_names_what_changed(client, url, organisation):
    save(client, url, {"max_size": "20"})
    page = client.get(reverse("accounts:organisation", args=[organisation.pk]))
    assert [changes for _, changes in page.context["history"]] == [["Largest package"], []]
    assert "20 GB" in page.text


def test_a_colleagues_change_is_not_overwritten_unawares(client, url, organisation):
    mine = entries(client.get(url)) | {"max_size": "3"}
    save(client, url, {"max_size": "4"})
    warning = client.post(url, mine)
    assert "in the meantime" in warning.text
    assert organisation.profile().max_bytes == 4 * 10**9
    client.post(url, entries(warning))
    assert organisation.profile().max_bytes == 3 * 10**9


def test_a_fatal_finding_cannot_be_lowered(client, url, organisation):
    save(client, url, {"checksum-mismatch": "note", "file-empty": "note"})
    assert organisation.profile().severities == {"file-empty": "note"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_size": "0"}, "above 0"),
        ({"max_size": "NaN"}, "Enter a number"),
        ({"formats": []}, "at least one format"),
        ({"schema_versions": []}, "at least one version"),
        ({"extra_formats": "fmt/1, word"}, "“word” is not a PRONOM id"),
        ({"top_folder_pattern": "BAU_*"}, "begins with SIP_"),
        ({"top_folder_pattern": "/SIP_(/"}, "no regular expression"),
        ({"top_folder_pattern": "*a*a*a*b"}, "at most 3"),
        ({"form-0-term": "offen"}, "Choose what this term means"),
        (
            EVERY_TERM | {key.replace("-0-", "-1-"): value for key, value in EVERY_TERM.items()},
            "listed twice",
        ),
        ({"form-TOTAL_FORMS": "x"}, "Nothing has been saved"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_saved(client, url, organisation, changes, message):
    assert message in save(client, url, changes).text
    assert organisation.agreement.version == 1


@given(st.text("SIP_-.*#?[]09\\ é", min_size=1))
def test_a_pattern_is_shown_as_it_was_typed(pattern):
    assume(not reads_like_expression(pattern))
    assert from_expression(re.compile(to_expression(pattern)).pattern) == pattern


@pytest.mark.parametrize(
    "pattern", [r"SIP_\d{8}_BAU(_.+)?", "SIP_[0-9]{8}_.*", "^SIP_.+_(BAU|TBA)_x$", "SIP_########_BAU_*"]
)
def test_a_regular_expression_from_a_profile_works_in_the_form(client, url, organisation, pattern):
    save(client, url, {"top_folder_pattern": pattern})
    stored = organisation.profile().top_folder_pattern
    assert (bool(stored.fullmatch("SIP_20240115_BAU_x")), stored.fullmatch("SIP_Bau")) == (True, None)


def test_the_form_sets_the_margin_and_the_downloads(client, url, organisation):
    save(client, url, {"estimated_end_margin": 0, "downloads": "closed"})
    agreement = organisation.agreement
    assert (agreement.profile().estimated_end_margin, agreement.download_after_archiving) == (0, False)


def test_the_terms_of_validation_reach_the_validator_and_survive_another_save(client, url, organisation):
    terms = {
        "validated_percent": "0",
        "tolerated_pdfa_rules": "ISO 19005-1:2005 6.7.3-1; 6.1.7",
        "tiff_compression": ["lzw", "deflate"],
        "max_tiff_size": "2500",
    }
    for changes in (terms, {"max_size": "3"}):
        save(client, url, changes)
        profile = organisation.profile()
        assert (profile.validated_percent, profile.max_tiff_bytes) == (0, 2_500_000_000)
        assert profile.tolerated_pdfa_rules == {"PDF/A-1 6.7.3-1", "6.1.7"}
        assert profile.policy == DEFAULT.policy | {"tiff_compression": {"lzw", "deflate"}}
    assert (
        "no rule or clause"
        in save(client, url, {"tolerated_pdfa_rules": "fonts"}, headers={"Accept-Language": "en"}).text
    )
