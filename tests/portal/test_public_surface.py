"""A program written against a release keeps working in every later one."""

from tests.support.public_surface import listed, present


def test_no_public_name_is_gone():
    assert sorted(listed() - present()) == []


def test_every_public_name_is_meant_to_stay():
    assert sorted(present() - listed()) == [], "Add these to tests/support/public_surface.txt."
