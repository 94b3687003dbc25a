"""Discarding a whole series, and a single file."""

from dataclasses import replace

import pytest

from ingest.description import FORMATS, DescriptionOptions, build_tree
from ingest.description.file_discards import FileDiscard
from ingest.limits import Limits
from ingest.sip.model import Property
from ingest.sip.reader import read_metadata
from tests.ingest.description.test_amendments import amendment, open_ones, written
from tests.support.aips import mixed_sip
from tests.support.metadata_xml import opener

MAIL, ATTACHMENT, COPY = (f"content/d0001/PRIVATE.{ending}" for ending in ("eml", "doc", "doc.pdf"))
LAST = "content/d0001/last.txt"


def metadata_of(sip):
    return read_metadata(opener(sip.metadata()), Limits())


@pytest.fixture
def metadata():
    """The open dossier has four loose files. The last one cites the mail and the closed letter."""
    sip = mixed_sip()
    for path in (MAIL, ATTACHMENT, COPY):
        sip.dossier.refer(sip.add_file(path, path.encode()))
    cited = f"{sip.id_of(MAIL)} {sip.id_of('content/SECRET/SECRET.txt')}"
    sip.dossier.refer(sip.add_file(LAST), information=cited)
    metadata = metadata_of(sip)
    files = {file.path: file for file in metadata.files}
    files[ATTACHMENT].properties = (Property("extractedFrom", files[MAIL].id),)
    files[COPY].properties = (Property("convertedFrom", files[ATTACHMENT].id),)
    return metadata


def discarding(metadata, path):
    return amendment(3, "discard_file", FileDiscard.of(path, metadata.files).as_value())


@pytest.mark.parametrize("file_items", [False, True])
@pytest.mark.parametrize("name", FORMATS)
def test_no_finding_aid_names_what_is_discarded_and_the_rest_keeps_its_codes(metadata, name, file_items):
    options = DescriptionOptions(file_items=file_items, file_base="")
    whole = build_tree(metadata, options)
    fonds = build_tree(
        metadata, replace(options, amendments=[discarding(metadata, MAIL), amendment(6, "discard")])
    )
    assert [word for word in ("PRIVATE", "SECRET") if word in written(fonds, name)] == []
    assert "SECRET" in written(whole, name)
    assert {(unit.code, unit.title) for unit in fonds.walk()} < {(u.code, u.title) for u in whole.walk()}
    assert (whole.extent.files, fonds.extent.files) == (7, 3)


@pytest.mark.parametrize(("path", "made"), [(MAIL, [ATTACHMENT, COPY]), (ATTACHMENT, [COPY]), (COPY, [])])
def test_what_was_made_of_a_file_goes_with_it_until_that_is_taken_back(metadata, path, made):
    assert FileDiscard.of(path, metadata.files).made_of_it == made
    given = [discarding(metadata, path)]
    assert build_tree(metadata, DescriptionOptions(amendments=given)).extent.files == 6 - len(made)
    given.append(amendment(0, "take_back", given[0].id))
    assert build_tree(metadata, DescriptionOptions(amendments=given)).extent.files == 7


def test_discarding_a_shared_file_opens_nothing():
    (sip := mixed_sip()).letter.refer(sip.id_of(sip.FIRST))
    metadata = metadata_of(sip)
    assert open_ones(
        build_tree(metadata, DescriptionOptions(amendments=[discarding(metadata, sip.FIRST)]))
    ) == [5]


def test_a_file_is_found_again_only_by_both_its_bytes_and_its_former_name():
    sip = mixed_sip()
    discard = FileDiscard.of(sip.FIRST, metadata_of(sip).files)
    sip.move(sip.FIRST, moved := "content/d0001/p0007.txt")
    assert discard.found_again(metadata_of(sip).files).path == moved
    for field, value in (("originalName", "Its twin.txt"), ("pruefsumme", "0" * 32)):
        (other := mixed_sip()).listed[sip.FIRST].fields[field] = value
        assert discard.found_again(metadata_of(other).files) is None
