"""Small files of the formats that the scan looks into, and a scan of a few files."""

import io
import struct
import zipfile

import pikepdf

from ingest.container import open_container
from ingest.limits import Limits
from ingest.scan import Scan, ScanOptions, ShardResult, plan_shards, scan_shard
from tests.support.zips import Entry, write_zip

ODT = "application/vnd.oasis.opendocument.text"


def scan_path(path, **options):
    """As the portal does it: each result passes through its stored form."""
    with open_container(path, Limits()) as container:
        shards = plan_shards(container)
    results = [scan_shard(path, shard, ScanOptions(**options)).to_bytes() for shard in shards]
    return Scan(map(ShardResult.from_bytes, results))


def scan_files(folder, files, **options):
    return scan_path(write_zip(folder, *(Entry(name, data) for name, data in files.items())), **options)


def saved(document, **options):
    stream = io.BytesIO()
    document.save(stream, **options)
    return stream.getvalue()


def pdf(flavour="", title="", **save_options):
    """A blank page, which is valid PDF/A-1b, 2b, 2u, 3b or 3u if it says so. `title` shows in its bytes."""
    document = pikepdf.new()
    document.add_blank_page()
    document.pages[0].Note = pikepdf.String(title)
    if flavour:
        with document.open_metadata(update_docinfo=False) as xmp:
            xmp["pdfaid:part"] = flavour[0]
            if flavour[1:]:
                xmp["pdfaid:conformance"] = flavour[1:].upper()
    return saved(document, **save_options)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def docx(media=b""):
    namespace = "http://schemas.openxmlformats.org/package/2006/content-types"
    main = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    types = (
        f'<Types xmlns="{namespace}"><Override PartName="/word/document.xml" ContentType="{main}"/></Types>'
    )
    relations = (
        '<Relationships><Relationship Type="x/officeDocument" Target="word/document.xml"/></Relationships>'
    )
    text = f"<w>{'<p/>' * 2000}</w>"
    return zipped(
        {
            "word/media/film": media,
            "[Content_Types].xml": types,
            "_rels/.rels": relations,
            "word/document.xml": text,
        }
    )


def odt(manifest_entry):
    manifest = f'<manifest:manifest xmlns:manifest="urn:manifest">{manifest_entry}</manifest:manifest>'
    return zipped({"mimetype": ODT, "content.xml": "<text/>", "META-INF/manifest.xml": manifest})


def compound_file(streams):
    """The container of Office 97, with up to three streams of 4096 bytes each."""
    free, end, names = 0xFFFFFFFF, 0xFFFFFFFE, list(streams)
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8L", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0
    )
    table = [0xFFFFFFFD, end]
    directory = directory_entry("Root Entry", 5, free, 1, end, 0)
    for number, name in enumerate(names, 1):
        directory += directory_entry(
            name, 2, number + 1 if number < len(names) else free, free, len(table), 4096
        )
        table += [*range(len(table) + 1, len(table) + 8), end]
    sectors = [
        (header + bytes(4)).ljust(512, b"\xff"),
        struct.pack(f"<{len(table)}L", *table).ljust(512, b"\xff"),
        directory.ljust(512, b"\0"),
    ]
    return b"".join([*sectors, *(data.ljust(4096, b"\0") for data in streams.values())])


def directory_entry(name, kind, sibling, child, sector, size):
    fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, 0xFFFFFFFF, sibling, child, sector, size)
    return struct.pack("<64sHBB3L36xLQ", *fields)
