"""Passes metadata.xml through a `MetadataEditor`, keeping its encoding, line ends and byte-order mark."""

import codecs
from collections.abc import Iterator
from pyexpat import ParserCreate

from ingest.limits import Limits
from ingest.packages.repair.amending import MetadataEditor
from ingest.sip.encoding import OpenStream, detect_codec, utf8_chunks


def amended_bytes(open_stream: OpenStream, limits: Limits, amender: MetadataEditor) -> Iterator[bytes]:
    """Yields the new metadata.xml.

    The reader must have accepted the old one: it is well-formed and declares no entities.
    """
    with open_stream() as stream:
        codec = "utf-8" if amender.declares_anew else detect_codec(stream.read(1024))
    encoder = codecs.getincrementalencoder(codec)("xmlcharrefreplace")
    pieces: list[str] = []
    in_cdata = False

    def take(token: str) -> None:
        nonlocal in_cdata
        if in_cdata or not token.startswith("<") or token.startswith(("<!", "<?")):
            in_cdata = token != "]]>" if in_cdata else token == "<![CDATA["
            pieces.append(amender.text(token))
        else:
            pieces.append(amender.end_tag(token) if token.startswith("</") else amender.start_tag(token))

    # With no other handler, expat hands each token to this one exactly as it is written.
    expat = ParserCreate("utf-8")
    expat.DefaultHandler = take
    for number, chunk in enumerate(utf8_chunks(open_stream, limits)):
        if number == 0 and chunk.startswith(codecs.BOM_UTF8):
            pieces.append("\ufeff")
        expat.Parse(chunk, False)
        yield encoder.encode("".join(pieces))
        pieces.clear()
    expat.Parse(b"", True)
    yield encoder.encode("".join(pieces), final=True)
