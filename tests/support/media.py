"""Small valid files of the formats that are validated, built here or by their usual libraries."""

import io
import random
import struct
import zlib

import numpy
import soundfile
from PIL import Image
from PIL.ExifTags import IFD, Base

from tests.support.documents import zipped


def noise(count, seed=1):
    return random.Random(seed).randbytes(count)


def picture(kind, mode="RGB", pages=1, **options):
    image = Image.frombytes("RGB", (96, 64), bytes(byte & 0xC0 for byte in noise(96 * 64 * 3))).convert(mode)
    stream = io.BytesIO()
    image.save(
        stream,
        kind,
        **options,
        **({"save_all": True, "append_images": [image] * (pages - 1)} if pages > 1 else {}),
    )
    return stream.getvalue()


def photo(kind, taken="2003:07:14 15:30:00"):
    """A picture that was edited long after it was taken."""
    exif = Image.Exif()
    exif[Base.DateTime], exif[IFD.Exif] = "2019:01:01 10:00:00", {Base.DateTimeOriginal: taken}
    return picture(kind, exif=exif.tobytes())


def sound(kind, subtype="PCM_16"):
    stream = io.BytesIO()
    soundfile.write(
        stream, numpy.frombuffer(noise(40_000), "<i2").reshape(-1, 2), 44100, subtype, format=kind
    )
    return stream.getvalue()


def mp3():
    return sound("MP3", "MPEG_LAYER_III")


def _element(name, *children, crc=False):
    content = b"".join(children)
    content = b"\xbf\x84" + struct.pack("<L", zlib.crc32(content)) + content if crc else content
    return bytes.fromhex(name) + (len(content) | 1 << 28).to_bytes(4) + content


def matroska(video="V_FFV1", audio="A_FLAC"):
    tracks = (_element("ae", _element("86", codec.encode())) for codec in (video, audio))
    clusters = (
        _element("1f43b675", _element("a3", b"\x81\0\0\x80", noise(3000, seed)), crc=True) for seed in (1, 2)
    )
    segment = _element("18538067", _element("1549a966"), _element("1654ae6b", *tracks), *clusters)
    return _element("1a45dfa3", b"\x42\x82\x88matroska\x42\x87\x81\x04") + segment


def _box(name, *children):
    content = b"".join(children)
    return struct.pack(">L4s", 8 + len(content), name) + content


def mp4(codec=b"avc1"):
    start, samples = (
        _box(b"ftyp", b"isom\0\0\2\0isommp41"),
        [b"\0\0\x0b\xb8" + noise(3000, seed) for seed in (1, 2)],
    )
    table = _box(
        b"stbl",
        _box(b"stsd", struct.pack(">LL", 0, 1), _box(codec, bytes(78), _box(b"avcC", b"\1\x64\0\x1f\xff"))),
        _box(b"stsc", struct.pack(">5L", 0, 1, 1, 2, 1)),
        _box(b"stsz", struct.pack(">5L", 0, 0, 2, *map(len, samples))),
        _box(b"stco", struct.pack(">3L", 0, 1, len(start) + 8)),
    )
    track = _box(b"trak", _box(b"mdia", _box(b"hdlr", bytes(8), b"vide", bytes(13)), _box(b"minf", table)))
    return start + _box(b"mdat", *samples) + _box(b"moov", track)


XSD = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
TABLE = "content/schema0/table0/table0"


def siard_parts(version="2.2", rows=3):
    """The entries of a SIARD file with one table of two columns, and stand-ins for its schemas."""
    namespace = f"http://www.bar.admin.ch/xmlns/siard/{'1.0' if version == '1.0' else '2'}/metadata.xsd"
    columns = "".join(
        f"<column><name>{name}</name><type>{kind}</type></column>"
        for name, kind in [("ID", "INTEGER"), ("ORT", "VARCHAR(9)")]
    )
    metadata = (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<siardArchive xmlns="{namespace}" version="{version}">'
        "<dbname>Orte</dbname><schemas><schema><folder>schema0</folder><tables><table><folder>table0</folder>"
        f"<columns>{columns}</columns><rows>{rows}</rows></table></tables></schema></schemas></siardArchive>"
    )
    return {
        "content/": "",
        f"{TABLE}.xsd": f'<xs:schema {XSD}><xs:element name="table"><xs:complexType><xs:sequence>'
        '<xs:element name="row" minOccurs="0" maxOccurs="unbounded"><xs:complexType><xs:sequence>'
        '<xs:element name="c1" type="xs:integer"/><xs:element name="c2" type="xs:string"/>'
        "</xs:sequence></xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element></xs:schema>",
        f"{TABLE}.xml": f"<table>{'<row><c1>1</c1><c2>Bern</c2></row>' * rows}</table>",
        **({} if version == "1.0" else {f"header/siardversion/{version}/": ""}),
        "header/metadata.xsd": f'<xs:schema {XSD} targetNamespace="{namespace}" '
        'elementFormDefault="qualified">'
        '<xs:element name="siardArchive"><xs:complexType><xs:sequence><xs:element name="dbname"/>'
        '<xs:element name="schemas"/></xs:sequence><xs:attribute name="version"/></xs:complexType>'
        "</xs:element></xs:schema>",
        "header/metadata.xml": metadata,
    }


def siard(version="2.2"):
    return zipped(siard_parts(version))
