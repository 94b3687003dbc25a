"""Pictures whose samples are deeper than a byte."""

import io
from array import array

import pytest
from PIL import Image

from ingest.scan.previews import render


@pytest.mark.parametrize(
    ("mode", "samples", "tones"),
    [
        ("F", [0, 0.5, 1], [0, 127, 255]),
        ("F", [400, 450, 500], [0, 127, 255]),
        ("F", [-3.4e38, -9999, float("nan"), -0.02, 0.02], [0, 0, 0, 0, 255]),
        ("F", [0.5, 0.5], [127, 127]),
        ("I", [0, 2**29, 2**30], [0, 127, 255]),
        ("I", [-200, 0, 200], [0, 127, 255]),
        ("I;16", [0, 2**14, 2**15], [0, 64, 128]),
        ("I;16", [0, 2047, 4095], [0, 127, 255]),
    ],
)
def test_a_deep_tiff_shows_its_tones(mode, samples, tones):
    data = array({"F": "f", "I": "i", "I;16": "H"}[mode], samples).tobytes()
    Image.frombytes(mode, (len(samples), 1), data).save(tiff := io.BytesIO(), "TIFF")
    shown = render([tiff.getvalue()], len(tiff.getvalue()), "picture", 1)
    assert list(Image.open(io.BytesIO(shown.data)).tobytes()) == pytest.approx(tones, abs=1)
