"""Format validity in a package's report: the real veraPDF, the package's schemas, and the profile."""

import http.server
import io
import threading

import pikepdf
import psutil
import pytest
from click.testing import CliRunner

from ingest.rules.pdfa import cause_of
from ingest.rules.profiles import ProfileError, profile_from_mapping
from ingest.scan.verapdf import _java
from portal.cli import main
from tests.support.documents import pdf, saved, zipped
from tests.support.media import XSD, matroska, picture, siard_parts
from tests.support.reports import check, hint, message, run_validate
from tests.support.sip_builder import Sip


def package(files):
    sip = Sip(type="FILES")
    for name, data in files.items():
        sip.add_document(f"content/d0001/{name}", data.encode() if isinstance(data, str) else data)
    return sip


def report(files, validity=True, **profile):
    return check(package(files), formats=True, validity=validity, profile=profile_from_mapping(profile))


def with_unembedded_font(flavour="1b"):
    document = pikepdf.open(io.BytesIO(pdf(flavour)))
    font = pikepdf.Dictionary(
        Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica
    )
    document.pages[0].Resources = pikepdf.Dictionary(Font={"/F": document.make_indirect(font)})
    document.pages[0].Contents = document.make_stream(b"BT /F 12 Tf (Brief) Tj ET")
    return saved(document)


def javas():
    children = psutil.Process().children(recursive=True)
    return [child for child in children if any("libjvm" in part.path for part in child.memory_maps())]


@pytest.mark.parametrize("flavour", ["1b", "2b", "2u", "3b", "3u"])
def test_a_valid_pdfa_is_counted_with_its_validator(flavour):
    found = report({"a.pdf": pdf(flavour)}, extra_formats=["fmt/480", "fmt/481"])
    assert (found.counts, found.not_checked) == ({}, ["virus"])
    assert [(each.validated, each.validator[:12]) for each in found.formats if "PDF" in each.name] == [
        (1, "veraPDF 1.31")
    ]


@pytest.mark.parametrize("flavour", ["1a", "1b", "2a", "2b", "2u", "3a", "3b", "3u", "4", "4e", "4f"])
def test_a_clerk_reads_what_is_wrong_and_what_to_do(flavour):
    (finding,) = [
        each
        for each in report({"a.pdf": with_unembedded_font(flavour)}).findings
        if each.code == "format-invalid"
    ]
    assert f"is not valid PDF/A-{flavour}: a font is not embedded" in message(finding)
    assert f"(ISO 19005-{flavour[0]}:" in message(finding)
    assert "again as PDF/A" in hint(finding)


def test_padding_is_no_damage_but_a_cut_is():
    files = {
        "padded.pdf": pdf("1b") + bytes(5000),
        "cut.pdf": pdf("1b")[:400],
        "plain.pdf": pdf() + bytes(5000),
    }
    found = report(files, extra_formats=["pdf"])
    assert [(each.code, each.path[14:], each.params["reason"]) for each in found.findings] == [
        ("file-damaged", "cut.pdf", "cut-off"),
        ("format-invalid", "padded.pdf", "trailing-data"),
    ]


def test_a_later_revision_that_is_cut_off_is_damage():
    assert report({"a.pdf": pdf("1b") + b"9 0 obj\n<< /Length 99 >>\nstream\nBT"}).counts == {
        "file-damaged": 1
    }


def test_java_starts_only_for_pdfa_stays_warm_and_comes_back():
    _java().close()
    report({"a.pdf": pdf()})
    assert javas() == []
    report({"a.pdf": pdf("1b")})
    (first,) = javas()
    report({"a.pdf": pdf("2b")})
    assert javas() == [first]
    first.kill()
    first.wait()
    assert report({"a.pdf": pdf("1b")}).counts == {}


def test_a_thousand_files_with_one_cause_do_not_hide_another(tmp_path):
    files = {f"{number}.xml": "<?xml version='1.0'?><a></b>" for number in range(1100)}
    files["z.csv"] = "Zürich".encode() + "Genève".encode("latin-1")
    assert report(files).causes == {"format-invalid": {"xml": 1100, "encoding": 1}}
    printed = run_validate(package(files).write_zip(tmp_path)).stdout
    assert "It is not well-formed (1,100)" in printed
    assert "z.csv" in printed


@pytest.mark.parametrize(
    ("rules", "is_tolerated"),
    [
        (["ISO 19005-1:2005 6.3.4-1", "6.2"], True),
        (["PDF/A-1 6.3", "PDF/A-1b 6.2.3.3"], True),
        (["PDF/A-2 6.3", "6.2"], False),
        (["6.3.4-1"], False),
    ],
)
def test_a_profile_tolerates_the_rules_that_it_names(rules, is_tolerated):
    found = report({"a.pdf": with_unembedded_font()}, tolerated_pdfa_rules=rules)
    assert (found.verdict == "valid") == is_tolerated


@pytest.mark.parametrize(
    ("violation", "cause"),
    [
        ("ISO 19005-1:2005 6.1.13-1", "layers"),
        ("ISO 19005-2:2011 6.1.13-1", "structure"),
        ("ISO 19005-2:2011 6.2.10-2", "transparency"),
        ("ISO 19005-4:2020 6.2.10.5-1", "font"),
        ("No xref", "structure"),
    ],
)
def test_a_clause_means_something_else_in_each_part(violation, cause):
    assert cause_of(violation) == cause


def test_a_profile_sets_the_policy():
    files = {"a.tif": picture("TIFF", compression="tiff_adobe_deflate"), "a.mkv": matroska("V_VP9")}
    assert (report(files).counts, report(files).verdict) == ({"format-policy": 2}, "valid")
    policy = {"tiff_compression": ["Deflate"], "tiff_bits": [8], "mkv_video": ["vp9"]}
    assert report(files, policy=policy).counts == {}
    assert report(files, policy=policy, max_tiff_size="1 kB").causes == {"format-policy": {"size": 1}}


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"validated_percent": 101}, "validated_percent"),
        ({"tolerated_pdfa_rules": ["fonts"]}, "tolerated_pdfa_rules"),
        ({"policy": {"tiff_compresion": []}}, "policy.tiff_compresion"),
        ({"policy": {"mp4_video": ["divx"]}}, "policy.mp4_video"),
    ],
)
def test_a_mistake_in_the_profile_names_its_key(data, key):
    with pytest.raises(ProfileError) as raised:
        profile_from_mapping(data)
    assert raised.value.key == key


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"validated_percent": 10}, 10), ({"validated_percent": 0}, 0), ({"validity": False}, 0)],
)
def test_a_share_of_the_files_or_none_is_validated_and_the_report_says_so(options, expected):
    found = report({f"{number}.xml": "<?xml version='1.0'?><a></b>" for number in range(100)}, **options)
    assert abs(found.counts.get("format-invalid", 0) - expected) <= expected / 10
    assert found.formats[0].validated == found.counts.get("format-invalid", 0)
    assert "format-validity" in found.not_checked


@pytest.mark.parametrize(
    "command", [["validate"], ["repair", "-o", "out.zip"], ["aip", "-o", "store", "--reference-code", "A"]]
)
def test_no_validity_on_the_command_line(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    path = package({"a.pdf": pdf("1a")}).write_zip(tmp_path)
    assert CliRunner().invoke(main, [*command, str(path)]).exit_code == 1
    (tmp_path / "out.zip").unlink(missing_ok=True)
    assert CliRunner().invoke(main, [*command, str(path), "--no-validity"]).exit_code == 0


@pytest.mark.parametrize(("validity", "code"), [(True, "format-invalid"), (False, "format-not-accepted")])
def test_a_siard_that_was_zipped_again_is_told_what_it_lacks(validity, code):
    sip = Sip(type="FILES")
    sip.move(Sip.FIRST, "content/1_DOK/a.txt")
    parts = {name: data for name, data in siard_parts().items() if not name.endswith("/")}
    sip.add_document("content/2_DATEN/a.siard", zipped(parts))
    (finding,) = check(sip, formats=True, validity=validity).findings
    assert (finding.code, "header/siardversion" in message(finding)) == (code, True)


def schema(*children):
    return f'<?xml version="1.0"?><xs:schema {XSD}>{"".join(children)}</xs:schema>'


def document(location, text="7"):
    instance = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    return f'<?xml version="1.0"?><n {instance} xsi:noNamespaceSchemaLocation="{location}">{text}</n>'


NUMBER = '<xs:element name="n" type="xs:integer"/>'


@pytest.mark.parametrize(
    "location", ["../xsd/n.xsd", "C:\\Export\\n.xsd", "https://example.org/n.xsd", "../xsd/outer.xsd"]
)
def test_xml_is_held_to_a_schema_in_the_package(location):
    files = {
        "xsd/n.xsd": schema(NUMBER),
        "xsd/outer.xsd": schema('<xs:include schemaLocation="../xsd/n.xsd"/>'),
        "data/good.xml": document(location),
        "data/bad.xml": document(location, "seven"),
        "data/elsewhere.xml": document("absent.xsd", "seven"),
    }
    (finding,) = report(files).findings
    assert (finding.path, finding.params["reason"]) == ("content/d0001/data/bad.xml", "schema")


def test_a_schema_reaches_nothing_outside_the_package(tmp_path):
    asked = []

    class Server(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)

    (tmp_path / "n.xsd").write_text(schema(NUMBER))
    with http.server.HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/other.xsd"
        files = {"direct.xml": document(address, "seven")}
        for number, place in enumerate([address, tmp_path / "n.xsd", "../" * 20 + f"{tmp_path}/n.xsd"]):
            files[f"{number}.xsd"] = schema(f'<xs:include schemaLocation="{place}"/>')
            files[f"{number}.xml"] = document(f"{number}.xsd", "seven")
        found = report(files)
        server.shutdown()
    assert (found.counts, asked) == ({"file-unchecked": 3}, [])


def test_a_schema_that_takes_for_ever_is_given_up(monkeypatch):
    monkeypatch.setattr("ingest.scan.supervisor.BASE_SECONDS", 4)
    pattern = '<xs:restriction base="xs:string"><xs:pattern value="(a+)+b"/></xs:restriction>'
    files = {
        "n.xsd": schema(f'<xs:element name="n"><xs:simpleType>{pattern}</xs:simpleType></xs:element>'),
        "a.xml": document("n.xsd", "a" * 60),
    }
    assert report(files).counts == {"file-unchecked": 1}
