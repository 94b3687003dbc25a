"""The dates inside photos and mails, which count only when they are chosen."""

import os
import struct
from datetime import date, datetime

import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base

from ingest.packages.pack import Choice
from ingest.packages.pack.dates_inside import files_to_date, read_dates_inside
from ingest.packages.pack.survey import surveyed
from tests.ingest.packages.test_pack_choices import dossiers, packed_with, run
from tests.support import office
from tests.support.documents import compound_file
from tests.support.media import noise, photo, picture

MAIL = office.mail().as_bytes()
TAKEN = ("2003-07-14",)


def outlook_item(tag):
    ticks = int((datetime(2012, 3, 13, 11) - datetime(1601, 1, 1)).total_seconds()) * 10**7
    return compound_file({"__properties_version1.0": bytes(32) + struct.pack("<IIQ", tag, 6, ticks)})


def mailbox(*mails):
    return b"".join(b"From kanzlei@example.org Tue Mar 13 10:00:00 2012\n%b\n" % mail for mail in mails)


def copied_in_2024(root, files):
    for name, data in files.items():
        (path := root / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        os.utime(path, (0, datetime(2024, 5, 6, 12).timestamp()))
    return root


def test_each_kind_of_photo_and_mail_gives_its_day_unless_that_cannot_be_true(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(IFD.Exif).update({Base.DateTimeOriginal: "0000:00:00 00:00:00"})
    exif[Base.DateTime] = "2005:01:02 10:00:00"
    cases = {
        "a.JPG": (photo("JPEG") + noise(400_000), TAKEN),
        **{f"a.{kind.lower()}": (photo(kind), TAKEN) for kind in ("TIFF", "PNG", "WEBP", "AVIF")},
        "changed.jpg": (picture("JPEG", exif=exif), ("2005-01-02",)),
        "plain.jpg": (picture("JPEG"), ()),
        "unset.jpg": (photo("JPEG", "2000:01:01 00:07:31"), ()),
        "future.jpg": (photo("JPEG", "2031:01:01 10:00:00"), ()),
        "noise.tif": (b"II*\0" + noise(999), ()),
        "a.eml": (b"\xef\xbb\xbf" + MAIL, ("2012-03-13",)),
        "a.emlx": (b"512       \n" + MAIL, ("2012-03-13",)),
        "zero.eml": (b"Date: Thu, 1 Jan 1970 01:00:00 +0100\n\nText", ()),
        "quoting.eml": (b"Subject: Entwurf\n\nDate: Tue, 13 Mar 2012 10:00:00 +0100", ()),
        "sent.msg": (outlook_item(0x00390040), ("2012-03-13",)),
        "draft.msg": (outlook_item(0x30070040), ()),
        "a.mbox": (mailbox(MAIL.replace(b"2012", b"2018"), MAIL), ("2012-03-13", "2018-03-13")),
        "gap.mbox": (mailbox(MAIL, b"Subject: Entwurf\n\nText\n"), ()),
    }
    with surveyed(copied_in_2024(tmp_path, {name: data for name, (data, _) in cases.items()})) as survey:
        files = list(files_to_date(survey.root, {"": Choice(dates_inside=True)}))
        read_dates_inside(files, date(2025, 1, 1))
    assert {file.name: file.days_inside for file in files} == {
        name: days for name, (_, days) in cases.items()
    }


@pytest.fixture
def folder(tmp_path):
    files = {"Fotos/a.jpg": photo("JPEG"), "Post/a.eml": MAIL, "Post/b.txt": b"Text"}
    return copied_in_2024(tmp_path / "Ablage", files)


def periods(units):
    return {title: " ".join(moment.text for moment in unit.period) for title, unit in units.items()}


def test_the_dates_inside_count_only_with_the_option(folder):
    assert run(folder, "-o", folder.parent / "a.zip").exit_code == 0
    assert set(periods(dossiers(folder.parent / "a.zip")).values()) == {"2024-05-06 2024-05-06"}

    result = run(folder, "-o", folder.parent / "b.zip", "--dates-inside")
    assert (result.exit_code, "with a date inside: 2." in result.output) == (0, True)
    units = dossiers(folder.parent / "b.zip")
    assert periods(units) == {"Fotos": "2003-07-14 2003-07-14", "Post": "2012-03-13 2024-05-06"}
    assert units["Fotos"].period.end.circa
    assert "when they were taken or sent" in units["Fotos"].text("entstehungszeitraumAnmerkung")


def test_a_choice_holds_for_its_folder_alone(folder):
    units = packed_with(folder, {"Fotos": Choice(dates_inside=True)})
    assert periods(units) == {"Fotos": "2003-07-14 2003-07-14", "Post": "2024-05-06 2024-05-06"}
    assert "taken" not in units["Post"].text("entstehungszeitraumAnmerkung")
