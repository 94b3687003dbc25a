"""`pack` of bags and Matterhorn packages, and the numbering that keeps their codes."""

import re
from datetime import date

import bagit
import pytest

from ingest.packages.aip.records import access_from_json
from tests.support.aips import assert_links_resolve, files_in, make_aips, mixed_sip, run, unzipped
from tests.support.exchange import (
    Node,
    document,
    holdings,
    pack,
    stored_units,
    taken_in,
    write_bag,
    write_matterhorn,
    zip_bytes,
)

PERIOD, CLOSURE = "accessRestrictionsPeriod", "accessRestrictionsClosureYear"


def reasons_in(aip):
    """Why each unit is closed today, by its title."""
    return {
        unit["title"]: [str(each) for each in access_from_json(**unit["access"]).reasons(date.today())]
        for unit in stored_units(aip)
    }


def refusal_of(source, tmp_path, *options):
    result = pack(source, tmp_path / "refused.zip", *options)
    assert (result.exit_code, (tmp_path / "refused.zip").exists()) == (1, False), result.output
    return result.stderr


@pytest.mark.parametrize("prefix", [None, "", "outer/inner/"])
def test_a_matterhorn_package_keeps_its_description_and_its_mets_is_no_record(tmp_path, prefix):
    source = folder = write_matterhorn(holdings(), tmp_path / "package")
    (folder / "Gemeinde/.DS_Store").write_bytes(b"Left by the Finder")
    if prefix is not None:
        (source := tmp_path / "package.zip").write_bytes(zip_bytes(folder, prefix))
    aip = taken_in(source, tmp_path, "--protection-period", 110)
    assert [
        (u["code"], u["level"], u["parent"], u["title"], u["dates"], [f["original_name"] for f in u["files"]])
        for u in stored_units(aip)
    ] == [
        ("F 7", "fonds", None, "Gemeinde", "1950-01-01 – 1960-12-31", []),
        ("F 7/1", "series", 1, "Bauten", "1950-01-01 – 1960-12-31", []),
        ("F 7/1-a", "file", 2, "Schulhaus", "1950-01-01 – 1952-12-31", []),
        ("F 7/1-a#1", "item", 3, "Plan ü.txt", "", ["Plan ü.txt"]),
        ("A.0.5", "item", 3, "Brief.txt", "", ["Brief.txt"]),
        ("F 7/1-b", "file", 2, "Personal", "1950-01-01 – 1960-12-31", []),
        ("A.0.7", "item", 6, "Akte.txt", "", ["Akte.txt"]),
    ]
    assert (reasons_in(aip)["Schulhaus"], reasons_in(aip)["Akte.txt"]) == ([], ["personal-data"])
    assert (aip / "data/metadata/origin/mets.xml").read_bytes() == (folder / "mets.xml").read_bytes()
    assert len(files_in(aip / "data/objects")) == 3
    assert_links_resolve(aip)
    bagit.Bag(str(aip)).validate()


RIGHTS = "<odd><accessrestrict><p>Ask first</p></accessrestrict></odd>"


@pytest.mark.parametrize("place", ["fonds", "series", "dossier", "document"])
@pytest.mark.parametrize(
    "condition",
    [
        {"accessRestrictionsClassification": "vertraulich"},
        {"accessRestrictionsPrivacy": "Schützenswerte Personendaten"},
        {"accessRestrictionsIsPublic": "false", "accessRestrictionsStatus": "öffentlich"},
        {"restrictions": "Only with the donor's consent"},
        {"somethingNew": "Ask the mayor"},
        {PERIOD: "until the donor's death"},
        {PERIOD: "120 Jahre"},
        {CLOSURE: "2090"},
        RIGHTS,
    ],
    ids=str,
)
def test_every_condition_closes_its_unit_at_any_level_and_no_other(tmp_path, place, condition):
    root, other = holdings(), document("Other.txt")
    dossier = root.children[0].children[0]
    free = Node("Free", years=(1950, 1950), access={PERIOD: "30"}, children=[other])
    root.children.append(Node("Further", "Serie", children=[free]))
    unit = {"fonds": root, "series": root.children[0], "dossier": dossier, "document": dossier.children[0]}[
        place
    ]
    unit.markup, unit.access = (
        (condition, unit.access) if condition == RIGHTS else ("", unit.access | condition)
    )
    assert pack(write_matterhorn(root, tmp_path / "package"), tmp_path / "sip.zip").exit_code == 0
    described = run("describe", tmp_path / "sip.zip", "--format", "ead-2002").stdout
    closed = re.findall(r'audience="internal">\s*<did><unitid>[^<]*</unitid><unittitle>([^<]*)', described)
    assert ("Plan ü.txt" in closed, "Brief.txt" in closed) == (True, place != "document")
    assert ("Other.txt" in closed) == (place == "fonds")


def test_the_persons_period_holds_only_where_the_package_states_none(tmp_path):
    dossiers = [
        Node("Silent", years=(1950, 1950), children=[document("a.txt")]),
        Node(
            "Owes one", years=(1950, 1950), access={"accessPolicy": "Art. 11"}, children=[document("b.txt")]
        ),
        Node("Until", years=(1950, 1950), access={CLOSURE: "2060"}, children=[document("c.txt")]),
        Node("Undated", access={CLOSURE: "2060"}, children=[document("d.txt")]),
        Node("Lifted", years=(1950, 1950), children=[document("e.txt", access={PERIOD: "50"})]),
        Node(
            "Nested",
            years=(1950, 1950),
            children=[Node("Inner", "Undefiniert", children=[document("f.txt")])],
        ),
    ]
    source = write_matterhorn(Node("Serie", "Serie", children=dossiers), tmp_path / "package")
    units = stored_units(taken_in(source, tmp_path, "--protection-period", 10))
    assert {unit["title"]: unit["access"]["protection_end"] for unit in units if unit["level"] == "file"} == {
        "Silent": "1960-12-31",
        "Owes one": None,
        "Until": "2060-12-31",
        "Undated": None,
        "Lifted": "2000-12-31",
        "Nested": "1960-12-31",
        "Inner": "1960-12-31",
    }


def test_a_damaged_matterhorn_package_is_refused_with_all_its_faults(tmp_path):
    source = write_matterhorn(holdings(), tmp_path / "package")
    (source / "Gemeinde/Bauten/Schulhaus/Brief.txt").write_bytes(b"Changed")
    (source / "Gemeinde/Bauten/Personal/Akte.txt").rename(source / "Gemeinde/Stray.txt")
    assert refusal_of(source, tmp_path).splitlines()[1:] == [
        "Files that are listed, but missing (1): Gemeinde/Bauten/Personal/Akte.txt",
        "Files that are not listed (1): Gemeinde/Stray.txt",
        "Files that do not have their checksum (1): Gemeinde/Bauten/Schulhaus/Brief.txt",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</structMap></mets>", "", "mets.xml cannot be read"),
        ("<mets ", '<!DOCTYPE mets [<!ENTITY a "b">]><mets ', "DOCTYPE"),
        ("SHA-1", "CRC32", "without a checksum that can be verified (3)"),
        ("file:///Gemeinde", "file:///../Gemeinde", "lies outside its own files"),
        ('DMDID="_1"', 'DMDID="_gone"', '"_gone", which it does not contain'),
        ('<fptr FILEID="f0"/>', "", "Plan ü.txt, but gives it no place"),
        (None, "", "mets.xml cannot be read"),
    ],
)
def test_a_faulty_mets_is_refused_and_never_packed_as_a_plain_file(tmp_path, old, new, cause):
    mets = write_matterhorn(holdings(), tmp_path / "package") / "mets.xml"
    mets.write_text(mets.read_text().replace(old, new) if old else new)
    assert cause in refusal_of(mets.parent, tmp_path)


def test_another_mets_is_an_ordinary_file_and_choices_are_not_dropped(tmp_path):
    (plain := tmp_path / "scans").mkdir()
    (plain / "mets.xml").write_text('<mets xmlns="http://www.loc.gov/METS/"/>')
    (plain / "page.txt").write_text("A page")
    assert pack(plain, tmp_path / "plain.zip").exit_code == 0
    assert any(name.endswith("content/mets.xml") for name in unzipped(tmp_path / "plain.zip"))
    (choices := tmp_path / "choices.csv").write_text("Path;Leave out\n./Bauten/Personal/;x\n")
    source = write_matterhorn(holdings(), tmp_path / "package")
    assert "takes no choices" in refusal_of(source, tmp_path, "--choices", choices)


def test_a_bag_becomes_an_ordinary_delivery_and_its_tag_files_evidence(tmp_path):
    source = write_bag(tmp_path / "bag", Title="Nachlass", External_Identifier="N-12", Accession_Number="7")
    aip = taken_in(source, tmp_path, "--protection-period", 0)
    fonds, _, *dossiers = stored_units(aip)
    assert (fonds["title"], fonds["access"]["public_status"]) == ("Nachlass", "")
    assert ["merkmal", "External-Identifier: N-12"] in fonds["fields"]
    assert [(u["title"], f["original_name"]) for u in dossiers for f in u["files"]] == [
        ("Bauten", "Plan.txt"),
        ("Leute", "100% ü.txt"),
    ]
    tags = {path.name: path.read_bytes() for path in source.glob("*.txt")}
    assert files_in(aip / "data/metadata/origin") == tags


def test_what_a_bag_says_of_access_closes_all_of_it_even_around_a_matterhorn_package(tmp_path):
    bagit.make_bag(str(write_matterhorn(holdings(), tmp_path / "a/bag")), {"Access-Level": "staff"})
    (write_bag(tmp_path / "b/bag") / "own-info.txt").write_text("Access: Restricted\n")
    for folder, title in ((tmp_path / "a", "Schulhaus"), (tmp_path / "b", "Bauten")):
        reasons = reasons_in(taken_in(folder / "bag", folder))
        assert title in reasons
        assert all("not-public" in each for each in reasons.values())


def append(path, line):
    (path.parent / "tagmanifest-sha256.txt").unlink()
    (path.parent / "tagmanifest-sha512.txt").unlink()
    path.write_text(path.read_text() + line)


def lose_a_file_with_its_lines(bag):
    append(bag / "bag-info.txt", "")
    (bag / "data/Bauten/Plan.txt").unlink()
    for manifest in bag.glob("manifest-*"):
        manifest.write_text(re.sub(".*Plan.txt\n", "", manifest.read_text()))


BAG_FAULTS = {
    "checksum (1): data/Bauten/Plan.txt": lambda bag: (bag / "data/Bauten/Plan.txt").write_text("A plan!\n"),
    "checksum (1): bag-info.txt": lambda bag: (bag / "bag-info.txt").write_text("Title: Other\n"),
    "missing (1): data/Bauten/Plan.txt": lambda bag: (bag / "data/Bauten/Plan.txt").unlink(),
    "not listed (1): data/more.txt": lambda bag: (bag / "data/more.txt").write_text("More"),
    "should hold 2 files": lose_a_file_with_its_lines,
    "such as bagit.txt": lambda bag: (bag / "bagit.txt").unlink(),
    "nothing is ever fetched": lambda bag: (bag / "fetch.txt").write_text("file:///nowhere 1 data/far.txt\n"),
    "link": lambda bag: (bag / "data/link.txt").symlink_to(bag / "bagit.txt"),
    '"data/../../beside.txt", which lies outside': lambda bag: append(
        bag / "manifest-sha256.txt", "00  data/../../beside.txt\n"
    ),
    '"/beside.txt", which lies outside': lambda bag: append(bag / "manifest-sha256.txt", "00  /beside.txt\n"),
    "manifest-sha256.txt cannot be read at line 3": lambda bag: append(bag / "manifest-sha256.txt", "00\n"),
}


@pytest.mark.parametrize("cause", BAG_FAULTS)
def test_a_faulty_bag_is_refused(tmp_path, cause):
    BAG_FAULTS[cause](bag := write_bag(tmp_path / "bag"))
    assert cause in refusal_of(bag, tmp_path)


def test_a_bag_is_refused_whose_contents_would_lose_their_conditions(tmp_path):
    (aip,) = make_aips(mixed_sip(), tmp_path / "store", "--no-formats")
    assert "is an AIP of Accessio" in refusal_of(aip, tmp_path)
    bagit.make_bag(str(folder := mixed_sip().write_folder(tmp_path / "bagged")))
    assert "holds an eCH-0160 package" in refusal_of(folder, tmp_path)


def test_given_codes_are_refused_where_they_collide(tmp_path):
    store = taken_in(write_matterhorn(holdings(), tmp_path / "first"), tmp_path).parent

    def archiving(root, code, numbering="given"):
        assert pack(write_matterhorn(root, tmp_path / code / "package"), tmp_path / "next.zip").exit_code == 0
        options = ["--reference-code", code, "--numbering", numbering, "--no-formats"]
        return run("aip", tmp_path / "next.zip", "-o", store, *options)

    twice = holdings("G")
    twice.children[0].children[1].code = "g/1–A"
    assert "Two units have the reference code g/1–A" in archiving(twice, "B").stderr
    assert "F 7 collides" in archiving(holdings(), "C").stderr
    assert "collides" in archiving(holdings("A.9"), "D").stderr
    assert "F 7/1 collides" in archiving(holdings("H"), "F 7/1", "sequential").stderr
    assert archiving(holdings("H"), "E").exit_code == 0
    dip = run("dip", *store.iterdir(), "-o", tmp_path / "dip.zip", "--archive", "X", "--unit", "H/1-a")
    assert dip.exit_code == 0, dip.output


def test_a_bag_among_other_things_is_refused(tmp_path):
    write_bag(tmp_path / "folder/one", Access="closed")
    (tmp_path / "folder/liesmich.txt").write_text("Zwei Ablieferungen")
    result = pack(tmp_path / "folder", tmp_path / "sip.zip", "--protection-period", "10")
    assert (result.exit_code, "one/bagit.txt belongs to a bag" in result.output) == (1, True)


def test_a_mets_file_is_known_in_any_case(tmp_path):
    folder = write_matterhorn(holdings(), tmp_path / "package")
    (folder / "mets.xml").rename(folder / "METS.xml")
    assert pack(folder, tmp_path / "sound.zip").exit_code == 0
    (record := next(path for path in folder.rglob("*/*") if path.is_file())).write_bytes(b"Changed")
    result = pack(folder, tmp_path / "sip.zip")
    assert (result.exit_code, record.name in result.output) == (1, True)
