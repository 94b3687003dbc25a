"""One AIP for each dossier."""

import os

import bagit
import pytest

from ingest.packages.aip import by_submission, open_aip, units_of
from tests.support.aips import assert_links_resolve, files_in, make_aips, mixed_sip, summary_of, xml_of
from tests.support.sip_builder import Sip


@pytest.fixture
def sip():
    return mixed_sip("FILES")


def per_dossier(sip, store):
    aips = make_aips(sip, store, "--per", "dossier", "--no-formats")
    for aip in aips:
        bagit.Bag(str(aip)).validate()
        assert_links_resolve(aip)
    return aips


def holdings(aips):
    return [(summary_of(aip)["scope"], sorted(files_in(aip / "data/objects"))) for aip in aips]


def test_each_dossier_has_its_files_and_its_classification_path(sip, store):
    first, second = per_dossier(sip, store)
    assert holdings([first, second]) == [
        ("dossier", ["content/d0001/p0001.txt", "content/d0001/p0002.txt"]),
        ("dossier", ["content/SECRET/SECRET.txt"]),
    ]
    xisadg = xml_of(second, "xisadg.xml")
    assert xisadg.xpath("//referenceCode/text()") == ["A.1", "A.6", "A.7", "A.8"]
    assert xisadg.xpath("//aipReference/text()") == [second.name] * 4
    assert (second / "data/metadata/header/metadata.xml").read_bytes() == sip.metadata()


def test_files_outside_dossiers_go_into_one_further_aip(sip, store):
    sip.add_binder(sip.delivery).refer(sip.add_file("content/loose/binder.txt"))
    assert holdings(per_dossier(sip, store))[2:] == [("remainder", ["content/loose/binder.txt"])]


def test_a_shared_file_is_in_the_aip_of_each_dossier(sip, store):
    sip.letter.refer(sip.id_of(sip.FIRST))
    assert [sip.FIRST in files for _, files in holdings(per_dossier(sip, store))] == [True, True]


def test_without_dossiers_there_is_one_aip(store):
    sip = Sip("5.0", "FILES")
    sip.position.children.clear()
    sip.add_binder(sip.delivery).refer(sip.id_of(sip.FIRST))
    assert holdings(per_dossier(sip, store)) == [("submission", [sip.FIRST])]


@pytest.mark.parametrize("with_remainder", [False, True])
def test_the_parts_together_describe_what_one_aip_would(sip, store, tmp_path, with_remainder):
    if with_remainder:
        sip.add_document("content/loose/letter.txt", parent=sip.add_binder(sip.delivery))

    def units(aips):
        (group,) = by_submission(map(open_aip, reversed(aips)))
        return [unit for unit, _ in units_of(group)]

    whole = units(make_aips(sip, tmp_path / "whole", "--no-formats"))
    assert [unit.number for unit in whole] == list(range(1, 12 if with_remainder else 10))
    assert units(per_dossier(sip, store)) == whole


@pytest.mark.parametrize("has_links", [True, False])
def test_a_big_header_is_stored_once_where_the_disk_allows(sip, store, monkeypatch, has_links):
    def no_link(*_):
        raise OSError("Too many links")

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    sip.dossier.fields["bemerkung"] = "Long. " * 50_000
    copies = [aip / "data/metadata/header/metadata.xml" for aip in per_dossier(sip, store)]
    assert copies[0].samefile(copies[1]) == has_links
