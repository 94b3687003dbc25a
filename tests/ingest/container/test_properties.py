"""Seeded random archives: whole ones read as zipfile reads them, damaged ones give findings."""

import io
import json
import random
import subprocess
import zipfile

import pytest

from tests.support.outside import program
from tests.support.zips import read_all

METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


class Unseekable(io.BytesIO):
    """Makes zipfile put the sizes after the data."""

    def seek(self, *arguments):
        raise OSError


def random_content(rng, largest):
    size = rng.choice([0, 1, rng.randrange(300), rng.randrange(largest)])
    block = rng.randbytes(rng.choice([1, 7, 1000, size + 1]))
    return (block * (size // len(block) + 1))[:size]


def random_archive(rng, largest):
    stream = rng.choice([io.BytesIO, Unseekable])()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.comment = rng.randbytes(rng.choice([0, 30]))
        for number in range(rng.randint(1, 6)):
            folders = ["".join(rng.choices("ab é漢😀'", k=3)) for _ in range(rng.randrange(3))]
            member = zipfile.ZipInfo("/".join([*folders, f"{number}.dat"]))
            member.compress_type = rng.choice(METHODS)
            member.external_attr = 0o100644 << 16
            member.comment = rng.randbytes(rng.choice([0, 9]))
            with archive.open(member, "w", force_zip64=rng.random() < 0.3) as target:
                target.write(random_content(rng, largest))
    return stream.getvalue()


def as_zipfile_reads(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def read_bytes(folder, data):
    (folder / "a.zip").write_bytes(data)
    files, findings = read_all(folder / "a.zip")
    assert b"\\u0000" not in json.dumps([list(files), findings], ensure_ascii=False).encode()
    return files, findings


def assert_flips_are_found_or_harmless(folder, data, bits):
    original = read_bytes(folder, data)[0]
    assert original
    for bit in bits:
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        files, findings = read_bytes(folder, flipped)
        assert files.items() <= original.items(), bit
        # One bit marks an empty entry as a folder. The check then misses the listed file.
        assert findings or not any(original[name] for name in original.keys() - files.keys()), bit


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_zipfile(tmp_path, seed):
    data = random_archive(random.Random(seed), 700_000)
    assert read_bytes(tmp_path, data) == (as_zipfile_reads(data), [])


@pytest.mark.parametrize("seed", range(5))
def test_cut_off_at_any_byte(tmp_path, seed):
    data = random_archive(random.Random(seed), 400)
    for size in range(1, len(data)):
        assert read_bytes(tmp_path, data[:size]) == ({}, [("container-unreadable", {"reason": "cut-off"})]), (
            size
        )


@pytest.mark.parametrize("seed", range(15))
def test_flipped_bits(tmp_path, seed):
    rng = random.Random(seed)
    data = random_archive(rng, 400)
    assert_flips_are_found_or_harmless(tmp_path, data, rng.sample(range(8 * len(data)), 500))


@pytest.mark.parametrize("command", [("7z", "a", "-mm=Deflate64"), ("zip", "-fz")])
def test_every_flipped_bit_of_deflate64_and_zip64(tmp_path, command):
    (tmp_path / "text").write_text(" ".join(str(number**2) for number in range(150)))
    subprocess.run(
        [program(command[0]), *command[1:], "b.zip", "text"], cwd=tmp_path, check=True, capture_output=True
    )
    data = (tmp_path / "b.zip").read_bytes()
    assert_flips_are_found_or_harmless(tmp_path, data, range(8 * len(data)))
