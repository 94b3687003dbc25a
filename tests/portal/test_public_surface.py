"""A program written against a release keeps working in every later one."""

from portal.api.root import api
from tests.support.public_surface import listed, present


def test_no_public_name_is_gone():
    assert sorted(listed() - present()) == []


def test_every_public_name_is_meant_to_stay():
    assert sorted(present() - listed()) == [], "Add these to tests/support/public_surface.txt."


def test_every_operation_of_the_api_is_described():
    paths = api.get_openapi_schema()["paths"]
    assert [
        (method, path)
        for path in paths
        for method, each in paths[path].items()
        if not each.get("description")
    ] == []
