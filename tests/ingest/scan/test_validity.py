"""Each format's check, on sound files and on the ways in which files go wrong."""

import random
import struct
import tracemalloc
from importlib import import_module

import pikepdf
import pytest

from ingest.scan.validity import libtiff
from ingest.scan.validity.siard import check as check_siard
from ingest.scan.validity.table import CHECKS
from ingest.scan.validity.verdict import CannotJudge, Unsound
from tests.support.documents import compound_file, docx, odt, saved, scan_files, zipped
from tests.support.media import TABLE, matroska, mp3, mp4, noise, picture, siard, siard_parts, sound


def drawing():
    document = pikepdf.new()
    document.add_blank_page().Contents = document.make_stream(b"% " + noise(3000).hex().encode())
    return saved(document)


SOUND = {
    "a.pdf": ("PDF", drawing),
    "lzw.tif": ("TIFF", lambda: picture("TIFF", compression="tiff_lzw")),
    "fax.tif": ("TIFF", lambda: picture("TIFF", "1", compression="group4")),
    "pages.tif": ("TIFF", lambda: picture("TIFF", pages=3)),
    "big.tif": ("TIFF", lambda: picture("TIFF", big_tiff=True)),
    "a.jpg": ("JPEG", lambda: picture("JPEG")),
    "cmyk.jpg": ("JPEG", lambda: picture("JPEG", "CMYK", progressive=True)),
    "a.jp2": ("JPEG 2000", lambda: picture("JPEG2000")),
    "a.png": ("PNG", lambda: picture("PNG")),
    "a.wav": ("WAVE", lambda: sound("WAV")),
    "rf64.wav": ("WAVE", lambda: sound("RF64", "PCM_24")),
    "a.flac": ("FLAC", lambda: sound("FLAC")),
    "24.flac": ("FLAC", lambda: sound("FLAC", "PCM_24")),
    "a.mp3": ("MP3", mp3),
    "a.mkv": ("Matroska", matroska),
    "a.mp4": ("MP4", mp4),
    **{
        f"{version}.siard": ("SIARD", lambda version=version: siard(version))
        for version in ("1.0", "2.1", "2.2")
    },
    "a.docx": ("Office", docx),
    "a.odt": ("Office", lambda: odt("")),
    "a.zip": ("ZIP", lambda: zipped({"a": noise(3000)})),
    "a.msg": ("Office 97", lambda: compound_file({"Other": b"x"})),
    "a.xml": ("XML", lambda: b'<?xml version="1.0"?>\n<a>%b</a>' % (b"<b>text</b>" * 300)),
}
WITHOUT_REDUNDANCY = {"pages.tif", "big.tif", "a.wav", "rf64.wav", "a.msg", "a.jp2"}
"""Zeros are as good a value for their samples as any."""


def outcome(file):
    if file.problem:
        return ("damaged" if file.problem.is_damage else "invalid", file.problem.cause)
    return "valid" if file.validator else "unchecked" if file.unchecked else "no check"


def outcomes(tmp_path, files, **options):
    return dict(zip(files, map(outcome, scan_files(tmp_path, files, **options)), strict=True))


def test_sound_files_are_valid(tmp_path):
    assert outcomes(tmp_path, {name: make() for name, (_, make) in SOUND.items()}) == dict.fromkeys(
        SOUND, "valid"
    )


@pytest.mark.parametrize("share", [0.33, 0.9])
def test_a_file_that_is_cut_off_is_damaged(tmp_path, share):
    files = {name: (data := make())[: int(len(data) * share)] for name, (_, make) in SOUND.items()}
    assert {name: found[0] for name, found in outcomes(tmp_path, files).items()} == dict.fromkeys(
        files, "damaged"
    )


def test_zeros_in_the_middle_are_found_wherever_the_format_can_show_them(tmp_path):
    files = {}
    for name in sorted(SOUND.keys() - WITHOUT_REDUNDANCY):
        data = SOUND[name][1]()
        middle, length = len(data) // 2, min(700, len(data) // 4)
        files[name] = data[:middle] + bytes(length) + data[middle + length :]
    found = outcomes(tmp_path, files)
    assert [name for name in files if found[name][0] not in ("damaged", "invalid")] == []


def test_a_file_of_zeros_is_damaged_whatever_it_is_called(tmp_path):
    names = [name for name in SOUND if not name.endswith((".zip", ".msg", ".xml"))]
    assert set(outcomes(tmp_path, dict.fromkeys(names, bytes(5000))).values()) == {("damaged", "signature")}


def test_a_file_is_checked_as_what_it_is(tmp_path):
    files = {
        "png.jpg": picture("PNG"),
        "gif.png": picture("GIF"),
        "words.pdf": b"words",
        "cut": picture("PNG")[:999],
    }
    assert list(outcomes(tmp_path, files).values()) == [
        "valid",
        "no check",
        "no check",
        ("damaged", "cut-off"),
    ]


@pytest.mark.parametrize(
    "name", [name for name in SOUND if SOUND[name][0] not in ("PDF", "JPEG 2000", "Office 97")]
)
def test_any_cut_or_corruption_gets_a_verdict(tmp_path, name):
    check, make = SOUND[name]
    module, whole, rng = (
        import_module(f"ingest.scan.validity.{CHECKS[check].module}"),
        make(),
        random.Random(name),
    )
    found = set()
    for _ in range(60 if check == "SIARD" else 250):
        data = bytearray(whole[: rng.choice([len(whole), len(whole), rng.randrange(1, len(whole))])])
        for _ in range(rng.randint(0, 6)):
            # Headers and tables lie at the ends.
            at = rng.choice(
                [rng.randrange(len(data)), rng.randrange(100) % len(data), -rng.randrange(250) % len(data)]
            )
            data[at : at + 1] = rng.choice([b"\0", b"\xff", b"\1", rng.randbytes(1)])
        (tmp_path / name).write_bytes(data)
        try:
            module.check(tmp_path / name)
            found.add("valid")
        except (Unsound, CannotJudge) as verdict:
            found.add(type(verdict).__name__)
    assert found >= {"valid", "Damaged"}


def test_features_for_the_policy(tmp_path):
    files = {
        "a.tif": picture("TIFF", "CMYK", pages=2, compression="tiff_adobe_deflate"),
        "a.mkv": matroska("V_VP9", "A_AAC/MPEG4/LC"),
        "a.mp4": mp4(b"mp4v"),
    }
    assert [dict(file.features) for file in scan_files(tmp_path, files)] == [
        {
            "tiff_compression": "deflate",
            "tiff_colour": "cmyk",
            "tiff_bits": "8",
            "tiff_layout": "strips",
            "tiff_pages": "several",
        },
        {"mkv_video": "vp9", "mkv_audio": "aac"},
        {"mp4_video": "mpeg4"},
    ]


def test_a_strip_too_large_to_hold_is_decoded_row_by_row(tmp_path, monkeypatch):
    monkeypatch.setattr(libtiff, "_LARGEST_PIECE", 100)
    data = picture("TIFF", compression="tiff_lzw")
    (tmp_path / "a").write_bytes(data)
    libtiff.decode(tmp_path / "a")
    (tmp_path / "a").write_bytes(data[:2000] + bytes(2000) + data[4000:])
    with pytest.raises(Unsound, match="LZW"):
        libtiff.decode(tmp_path / "a")


def test_the_middle_of_a_file_over_32_mib_is_checked_too(tmp_path):
    size = 33 * 2**20
    sound_chunk = b"data" + struct.pack("<L", size // 2) + bytes(size // 2)
    body = sound("WAV")[8:36] + sound_chunk + b"JUNK" + struct.pack("<L", size // 2) + bytes(size // 2)
    whole = b"RIFF" + struct.pack("<L", len(body)) + body
    files = {"whole.wav": whole, "broken.wav": whole.replace(b"JUNK", b"\0\0\0\0")}
    assert list(outcomes(tmp_path, files).values()) == ["valid", ("invalid", "structure")]


TEXTS = {
    "utf-8": ("Zürich;Genève\n".encode(), "valid"),
    "latin-1": ("«Maß»;CAFÉ»;Genève é".encode("latin-1"), "valid"),
    "utf-16": ("Zürich\n".encode("utf-16"), "valid"),
    "mixed": ("Zürich\n".encode() + "Genève\n".encode("latin-1"), ("invalid", "encoding")),
    "mixed late": (
        "Genève\n".encode("latin-1") + b"a\n" * 200_000 + "Zürich".encode(),
        ("invalid", "encoding"),
    ),
    "against its mark": (b"\xef\xbb\xbf" + "Genève\n".encode("latin-1"), ("invalid", "encoding")),
    "cut": ("Zürich à".encode()[:-1], ("damaged", "cut-off")),
    "hole": (b"a;b\n" * 2000 + bytes(4096) + b"a;b\n", ("damaged", "undecodable")),
}


def test_text_has_one_encoding(tmp_path):
    found = outcomes(tmp_path, {f"{name}.csv": data for name, (data, _) in TEXTS.items()})
    assert dict(zip(TEXTS, found.values(), strict=True)) == {name: case[1] for name, case in TEXTS.items()}


def test_xml_is_well_formed_and_no_entity_is_read(tmp_path):
    (tmp_path / "secret").write_text("<unclosed")
    files = {
        "tags.xml": b'<?xml version="1.0"?><a><b></a>',
        "prefix.xml": b'<?xml version="1.0"?><x:a/>',
        "two roots.xml": b'<?xml version="1.0"?><a/><a/>',
        "encoding.xml": b'<?xml version="1.0" encoding="UTF-8"?><a>Z\xfcrich</a>',
        "entity.xml": f'<!DOCTYPE a [<!ENTITY e SYSTEM "{tmp_path}/secret">]><a>&e;</a>'.encode(),
        "odd namespace.xml": b'<?xml version="1.0"?><a xmlns="my name"/>',
        "utf-16.xml": '<?xml version="1.0" encoding="UTF-16"?><a>ü</a>'.encode("utf-16"),
    }
    assert list(outcomes(tmp_path, files).values()) == [*[("invalid", "xml")] * 4, *["valid"] * 3]


def changed(name, old, new):
    return lambda parts: parts.update({name: parts[name].replace(old, new)})


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (changed("header/metadata.xml", "<rows>3", "<rows>4"), ("invalid", "row-count")),
        (changed("header/metadata.xml", "<dbname>Orte</dbname>", ""), ("invalid", "schema")),
        (changed("header/metadata.xml", "INTEGER", "DATE"), ("invalid", "columns")),
        (changed("header/metadata.xml", "</columns>", "<column/></columns>"), ("invalid", "columns")),
        (changed(f"{TABLE}.xml", "<c1>1", "<c1>x"), ("invalid", "schema")),
        (changed(f"{TABLE}.xsd", "xs:integer", "xs:nothing"), ("invalid", "schema")),
        (changed(f"{TABLE}.xml", "</table>", ""), ("damaged", "undecodable")),
        (lambda parts: parts.pop(f"{TABLE}.xml"), ("damaged", "part-missing")),
        (lambda parts: parts.pop("header/siardversion/2.2/"), ("invalid", "version-folder")),
        (lambda parts: parts.update({"readme.txt": "x"}), ("invalid", "surplus")),
        (
            lambda parts: parts.update({"content/schema0/table1/table1.xml": "<table/>"}),
            ("invalid", "surplus"),
        ),
    ],
)
def test_siard(tmp_path, change, expected):
    change(parts := siard_parts())
    assert outcomes(tmp_path, {"a.siard": zipped(parts)}) == {"a.siard": expected}


def test_a_siard_table_is_not_held_in_memory(tmp_path):
    (tmp_path / "a").write_bytes(zipped(siard_parts(rows=500_000)))
    check_siard(tmp_path / "a")  # The first call loads xmlschema's own schemas.
    tracemalloc.start()
    check_siard(tmp_path / "a")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "a").stat().st_size / 4


def test_an_office_file_without_its_text(tmp_path):
    files = {"a.docx": zipped({"[Content_Types].xml": "<Types/>"}), "a.odt": zipped({"mimetype": "x"})}
    assert set(outcomes(tmp_path, files).values()) == {("damaged", "part-missing")}
