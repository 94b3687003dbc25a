"""JPEG 2000: jpylyzer finds its boxes and markers valid, and OpenJPEG decodes it."""

from pathlib import Path
from xml.etree.ElementTree import Element

from jpylyzer import config, jpylyzer
from PIL import Image, UnidentifiedImageError, features

from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, tool

TOOL = f"{tool('jpylyzer')} with OpenJPEG {features.version('jpg_2000')}"

_MOST_SAMPLES = 160_000_000
"""OpenJPEG needs about five bytes for each, and reports a lack of memory as if it were damage."""

Image.MAX_IMAGE_PIXELS = None  # The process's memory is bounded instead.


def check(path: Path) -> None:
    """Raises Unsound unless the boxes are valid and the picture can be decoded."""
    config.VALIDATION_FORMAT = "jp2"
    report = jpylyzer.checkOneFile(str(path))
    failed = _failed_tests(report)
    if "containsSignatureBox" in failed:
        raise Damaged("signature", "no signature box")
    if "foundEOCMarker" in failed or "containsContiguousCodestreamBox" in failed:
        raise Damaged("cut-off", ", ".join(failed))
    if failed:
        raise Invalid("structure", ", ".join(failed))
    if report.findtext("isValid") != "True":
        raise CannotJudge
    _decode(path)


def _failed_tests(report: Element) -> list[str]:
    return list(dict.fromkeys(test.tag for test in report.iterfind("tests//*") if test.text == "False"))


def _decode(path: Path) -> None:
    try:
        with Image.open(path, formats=["JPEG2000"]) as image:
            if image.width * image.height * len(image.getbands()) > _MOST_SAMPLES:
                raise CannotJudge
            image.load()
    except UnidentifiedImageError:
        raise CannotJudge from None
    except OSError as error:
        raise Damaged("undecodable", error) from None
