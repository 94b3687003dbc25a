"""Finding damage in an AIP, and refusing to read from a damaged one."""

import hashlib
import io
import shutil

import bagit
import pytest

from ingest.errors import InputError
from ingest.packages.aip import Auditor, open_aip
from ingest.packages.aip.bags.streams import folder_files, zip_chunks
from tests.support.aips import files_in, make_aips, mixed_sip, overwrite, unzipped

FILE = "data/objects/content/d0001/p0001.txt"
MANIFEST, TAGS = "manifest-sha512.txt", "tagmanifest-sha512.txt"


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    return make_aips(mixed_sip(), tmp_path_factory.mktemp("aip") / "store", "--no-formats")[0]


@pytest.fixture
def aip(pristine, store):
    return shutil.copytree(pristine, store / pristine.name)


@pytest.fixture
def faults(pristine, aip):
    return lambda: list(Auditor().faults(aip, open_aip(pristine).seal))


def forge(aip, place, data):
    """Change a file, and both manifests to match."""
    for manifest in (MANIFEST, TAGS, None):
        old, new = (hashlib.sha512(each).hexdigest().encode() for each in ((aip / place).read_bytes(), data))
        overwrite(aip / place, data)
        if manifest:
            place, data = manifest, (aip / manifest).read_bytes().replace(old, new)


def test_one_flipped_bit_is_found_in_any_file(aip, faults):
    assert faults() == []
    for place, data in files_in(aip).items():
        overwrite(aip / place, bytes([data[0] ^ 1]) + data[1:])
        assert ("changed", place) in faults()
        overwrite(aip / place, data)


def test_a_renamed_file_is_missing_and_extra(aip, faults):
    (aip / FILE).rename(aip / "data/other.txt")
    assert faults() == [("missing", FILE), ("extra", "data/other.txt")]


@pytest.mark.parametrize("place", ["fetch.txt", "data/objects/.hidden"])
def test_an_extra_file_is_found_anywhere(aip, faults, place):
    (aip / place).touch()
    assert faults() == [("extra", place)]


def test_a_link_does_not_pass_for_the_file(aip, faults, pristine):
    (aip / FILE).unlink()
    (aip / FILE).symlink_to(pristine / FILE)
    assert faults() == [("unreadable", FILE)]


def test_a_lost_manifest_or_bag_is_missing(aip, faults):
    (aip / MANIFEST).unlink()
    assert faults()[0] == ("missing", MANIFEST)
    with pytest.raises(InputError, match=f"{MANIFEST} is missing"):
        open_aip(aip)
    shutil.rmtree(aip)
    assert faults() == [("missing", ".")]


def test_the_seal_exposes_rewritten_manifests(aip, faults):
    forge(aip, FILE, (aip / FILE).read_bytes().upper())
    bagit.Bag(str(aip)).validate()
    assert faults() == [("changed", TAGS)]


def test_changed_access_conditions_are_not_believed(aip):
    units = aip / "data/metadata/units.jsonl"
    overwrite(units, units.read_bytes().replace(b"2051-12-31", b"1951-12-31"))
    with pytest.raises(InputError, match=r"units\.jsonl does not match its checksum"):
        open_aip(aip)


def test_a_later_format_is_refused_by_name(aip):
    place = "data/metadata/aip.json"
    forge(aip, place, (aip / place).read_bytes().replace(b'"format_version": 2', b'"format_version": 3'))
    with pytest.raises(InputError, match="format accessio-aip 3"):
        open_aip(aip)


@pytest.mark.parametrize("place", ["data/metadata/header/metadata.xml", "data/objects/../mets.xml"])
def test_only_primary_data_can_be_read_as_a_units_file(aip, place):
    stored = open_aip(aip)
    file = next(file for unit in stored.units() for file in unit.files)
    with pytest.raises(InputError):
        next(stored.chunks(file._replace(place=place)))


def test_the_zip_of_a_bag_holds_it_whole(aip):
    (aip / "data/objects/empty").mkdir()
    expected = {f"{aip.name}/{place}": data for place, data in files_in(aip).items()}
    assert unzipped(io.BytesIO(b"".join(zip_chunks([(aip.name, folder_files(aip))])))) == expected | {
        f"{aip.name}/data/objects/empty/": b""
    }
