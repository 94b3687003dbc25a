import zipfile

import pytest

from ingest.container import open_container
from ingest.findings import finding
from ingest.limits import Limits
from ingest.sip.layout import find_layout, system_entry
from tests.support.metadata_xml import refusal

METADATA = "SIP_a/header/metadata.xml"


@pytest.fixture
def layout_of(tmp_path):
    def find(*names, **limits):
        path = tmp_path / "SIP_upload.ZIP"
        with zipfile.ZipFile(path, "w") as archive:
            for name in names:
                archive.writestr(name, b"" if name.endswith("/") else b"four")
        with open_container(path, Limits()) as container:
            return find_layout(container, Limits(**limits))

    return find


def test_an_ordinary_package(layout_of):
    layout = layout_of("SIP_a/", "SIP_a/content/d1/d2/p.txt", METADATA, "SIP_a/content/empty/")
    assert (layout.name, layout.prefix, layout.metadata_index, layout.findings) == ("SIP_a", "SIP_a/", 1, [])
    assert layout.files == {"content/d1/d2/p.txt": 0, "header/metadata.xml": 1}
    assert layout.folders == {"header", "content", "content/d1", "content/d1/d2", "content/empty"}


def test_without_a_top_folder_the_name_of_the_zip_stands_in(layout_of):
    layout = layout_of("header/metadata.xml", "content/p.txt")
    assert (layout.name, layout.prefix) == ("SIP_upload", "")
    assert layout.findings == [finding("top-folder-missing", reason="root", name="SIP_upload")]


def test_a_wrapped_package(layout_of):
    layout = layout_of("export/", f"export/2024/{METADATA}")
    assert layout.findings == [
        finding("top-folder-missing", reason="wrapped", name="SIP_a", wrapper="export/2024")
    ]


def test_what_lies_beside_the_top_folder_is_reported_once(layout_of):
    layout = layout_of(METADATA, "notes.txt", "SIP_a2/one.txt", "SIP_a2/two.txt")
    assert list(layout.files) == ["header/metadata.xml"]
    assert layout.findings == [
        finding("top-folder-content", reason="outside", name=name) for name in ("SIP_a2", "notes.txt")
    ]


def test_system_files_inside_and_outside(layout_of):
    layout = layout_of(
        METADATA, f"__MACOSX/{METADATA}", "__MACOSX/._SIP_a", ".DS_Store", "SIP_a/content/Thumbs.db"
    )
    assert layout.findings == [finding("system-file", ".DS_Store"), finding("system-file", "__MACOSX")]
    assert layout.system_files == {"content/Thumbs.db"} < layout.files.keys()


@pytest.mark.parametrize(
    ("path", "entry"),
    [
        ("a/__MACOSX/b/c", "a/__MACOSX"),
        ("a/._b.pdf", "a/._b.pdf"),
        ("a/Desktop.ini", "a/Desktop.ini"),
        ("a/my_Thumbs.db", None),
        ("a/._b/c.pdf", None),
        ("a/__MACOSX.txt", None),
    ],
)
def test_recognises_system_files(path, entry):
    assert system_entry(path) == entry


def test_several_packages(layout_of):
    found = refusal(layout_of, METADATA, "SIP_b/header/metadata.xml")
    assert found == finding("several-packages", count=2, names=["SIP_a", "SIP_b"])


def test_a_package_among_the_records_is_not_a_second_one(layout_of):
    assert layout_of("SIP_a/content/SIP_old/header/metadata.xml", METADATA).name == "SIP_a"


@pytest.mark.parametrize(
    "name",
    [
        "SIP_a/Header/Metadata.xml",
        "SIP_a/metadata.xml",
        "SIP_a/header/metadata.xml.xml",
        "SIP_a/header/metadaten.xml",
        "SIP_a/myheader/metadata.xml",
    ],
)
def test_names_the_nearest_miss(layout_of, name):
    found = refusal(layout_of, "SIP_a/content/d1/metadata.csv", name)
    assert found == finding("metadata-missing", reason="near-miss", found=name)


@pytest.mark.parametrize("name", ["Metadaten.txt", "Metadaten Fotos.jpg", "Scans/metadata.xml", "Metadaten"])
def test_a_record_that_is_named_after_metadata_makes_no_package_of_a_folder(layout_of, name):
    found = refusal(layout_of, "Ablage/Web/content/index.html", f"Ablage/{name}")
    assert found == finding("metadata-missing", reason="absent")


def test_a_zip_in_a_zip(layout_of):
    assert refusal(layout_of, "SIP_a.zip") == finding(
        "metadata-missing", reason="nested-zip", found="SIP_a.zip"
    )


@pytest.mark.parametrize("names", [(), ("letter.pdf",)])
def test_no_metadata_at_all(layout_of, names):
    assert refusal(layout_of, *names) == finding("metadata-missing", reason="absent")


def test_oversized_metadata_is_refused_unread(layout_of):
    layout_of(METADATA, metadata_bytes=4)
    assert refusal(lambda: layout_of(METADATA, metadata_bytes=3)).params["limit"] == "metadata_bytes"
