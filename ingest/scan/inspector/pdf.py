"""A look into a PDF: whether it is encrypted, and which flavour of PDF/A it claims to be."""

import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pikepdf
from lxml import etree

from ingest.scan.model import Inspection
from ingest.scan.sniffing import end_before_padding

_PDFA_ID = "{http://www.aiim.org/pdfa/ns/id/}"
_DESCRIPTION = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}Description"
_LARGEST_XMP = 16 * 2**20
_ENCRYPT_ENTRY = re.compile(rb"/Encrypt\s*(\d+\s+\d+\s+R|<<)")
_TRAILER_BYTES = 65536


@contextmanager
def opened_pdf(path: Path) -> Iterator[pikepdf.Pdf]:
    """Opens a PDF. A padded one is opened from a copy without the padding, or qpdf would have to guess."""
    end, copy = end_before_padding(path), path.with_name(f"unpadded-{path.name}")
    if end:
        with shutil.copyfile(path, copy).open("r+b") as stream:
            stream.truncate(end)
    try:
        with pikepdf.open(copy if end else path, inherit_page_attributes=False) as pdf:
            yield pdf
    finally:
        copy.unlink(missing_ok=True)


def inspect_pdf(path: Path) -> Inspection:
    """Returns how a PDF is encrypted, or else its version and the flavour of PDF/A that it claims."""
    try:
        with opened_pdf(path) as pdf:
            if pdf.is_encrypted:
                return Inspection("pdf-restricted")
            return Inspection(pdf_version=pdf.pdf_version, pdfa_claim=_pdfa_claim(pdf))
    except pikepdf.PasswordError:
        return Inspection("pdf")
    except pikepdf.PdfError:  # Damaged, or encrypted in a way that qpdf does not know, as for a certificate.
        return Inspection("pdf" if _trailer_names_encryption(path) else None)


def _trailer_names_encryption(path: Path) -> bool:
    """Looks for /Encrypt at both ends, since a linearised PDF has its main trailer near the start."""
    with path.open("rb") as stream:
        head = stream.read(_TRAILER_BYTES)
        stream.seek(max(0, path.stat().st_size - _TRAILER_BYTES))
        return any(map(_ENCRYPT_ENTRY.search, [head, stream.read()]))


def _pdfa_claim(pdf: pikepdf.Pdf) -> str:
    """Returns the flavour that the document's own XMP claims, such as "2b", or nothing."""
    stream = pdf.Root.get("/Metadata")
    if not isinstance(stream, pikepdf.Stream):
        return ""
    try:
        if stream.get("/Filter") == pikepdf.Name.FlateDecode:
            xmp = zlib.decompressobj().decompress(stream.read_raw_bytes(), _LARGEST_XMP)
        else:
            xmp = stream.read_bytes()[:_LARGEST_XMP]
        root = etree.fromstring(xmp, etree.XMLParser(resolve_entities=False))
    except (zlib.error, pikepdf.PdfError):
        return ""
    except etree.XMLSyntaxError:  # It is a claim all the same, which veraPDF will refute.
        values = [re.search(rb"pdfaid:%b\W{1,9}(\w)" % name, xmp) for name in (b"part", b"conformance")]
        return b"".join(value[1] for value in values if value).decode().lower()
    return (_xmp_value(root, "part") + _xmp_value(root, "conformance")).lower()[:10]


def _xmp_value(root: etree._Element, name: str) -> str:
    """Returns a value that is written as an element or an attribute, but not one of a placed document."""
    tag = _PDFA_ID + name
    for element in root.iter("*"):
        value = element.text if element.tag == tag else element.get(tag)
        if value and sum(each.tag == _DESCRIPTION for each in (element, *element.iterancestors())) <= 1:
            return value.strip()
    return ""
