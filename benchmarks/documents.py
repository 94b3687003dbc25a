"""Documents as offices deliver them. The same number always gives the same bytes."""

from functools import cache
from io import BytesIO
from random import Random

import pikepdf
from pikepdf import Array, Dictionary, Name
from PIL import Image, ImageCms, ImageFont

from benchmarks.contents import SUBJECTS, office_file

_KINDS = ("pdfa", "pdf", "pdfa", "jpg", "text", "pdfa", "pdf", "pdfa", "tif", "xml")
_PAGES, _LINES = 4, 45
_XMP = (
    '<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" '
    'xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" pdfaid:part="2" pdfaid:conformance="B"/>'
    '</rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
)


def record(number: int, size: int) -> tuple[str, bytes]:
    """Returns an extension and about `size` bytes. Of ten, four are PDF/A and two are plain PDF."""
    random, kind = Random(number), _KINDS[number % len(_KINDS)]
    if kind in ("text", "xml"):
        return office_file(3 * number + (1 if kind == "text" else 2), size)
    if kind == "jpg":
        return "jpg", _saved(_picture(random, size * 7 // 4), "JPEG")
    if kind == "tif":
        return "tif", _saved(_picture(random, size * 4 // 3), "TIFF", compression="tiff_lzw")
    return "pdf", _letter(random, size, is_pdfa=kind == "pdfa")


def _picture(random: Random, pixels: int) -> Image.Image:
    side = round(pixels**0.5)
    return Image.frombytes("L", (side, side), random.randbytes(side**2)).point(lambda grey: grey & 0xF0)


def _saved(picture: Image.Image, kind: str, **options: str) -> bytes:
    stream = BytesIO()
    picture.save(stream, kind, **options)
    return stream.getvalue()


def _letter(random: Random, size: int, is_pdfa: bool) -> bytes:
    """Returns pages of text in an embedded font, with a photograph on the first."""
    pdf, photograph = pikepdf.new(), _picture(random, (size - 22_000) * 7 // 4)
    image = pdf.make_stream(
        _saved(photograph, "JPEG"),
        Type=Name.XObject,
        Subtype=Name.Image,
        Width=photograph.width,
        Height=photograph.height,
        ColorSpace=Name.DeviceGray,
        BitsPerComponent=8,
        Filter=Name.DCTDecode,
    )
    resources = Dictionary(Font={"/F": _font(pdf)}, XObject={"/I": image})
    for number in range(_PAGES):
        lines = (" ".join(random.choices(SUBJECTS, k=8)) for _ in range(_LINES))
        text = "".join(f"({line} {random.randrange(10**6)}) Tj T*\n" for line in lines)
        drawing = "" if number else "q 90 0 0 90 450 680 cm /I Do Q\n"
        page = pdf.add_blank_page()
        page.Resources = resources
        page.Contents = pdf.make_stream(f"{drawing}BT /F 10 Tf 14 TL 60 680 Td\n{text}ET".encode())
    if is_pdfa:
        pdf.Root.Metadata = pdf.make_stream(_XMP.encode(), Type=Name.Metadata, Subtype=Name.XML)
        profile = pdf.make_stream(_colour_profile(), N=3)
        intent = Dictionary(S=Name.GTS_PDFA1, OutputConditionIdentifier="sRGB", DestOutputProfile=profile)
        pdf.Root.OutputIntents = Array([intent])
    stream = BytesIO()
    pdf.save(stream, min_version="1.7", deterministic_id=True, fix_metadata_version=False)
    return stream.getvalue()


def _font(pdf: pikepdf.Pdf) -> pikepdf.Object:
    program, widths = _typeface()
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name.Aileron,
        Flags=32,
        FontBBox=[-200, -300, 1200, 1000],
        ItalicAngle=0,
        Ascent=970,
        Descent=-230,
        CapHeight=700,
        StemV=80,
        FontFile2=pdf.make_stream(program, Length1=len(program)),
    )
    font = Dictionary(
        Type=Name.Font,
        Subtype=Name.TrueType,
        BaseFont=Name.Aileron,
        Encoding=Name.WinAnsiEncoding,
        FirstChar=32,
        LastChar=126,
        Widths=widths,
        FontDescriptor=pdf.make_indirect(descriptor),
    )
    return pdf.make_indirect(font)


@cache
def _typeface() -> tuple[bytes, list[int]]:
    """Returns the TrueType font that comes with Pillow, and its letters' widths."""
    font = ImageFont.load_default(1000)
    return font.font_bytes, [round(font.getlength(chr(code))) for code in range(32, 127)]


@cache
def _colour_profile() -> bytes:
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return profile[:24] + bytes.fromhex("07e8 0001 000f 0000 0000 0000") + profile[36:]  # A fixed date.
