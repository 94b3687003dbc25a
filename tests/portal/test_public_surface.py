"""A program written against a release keeps working in every later one."""

from collections import Counter

from ninja import Schema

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


def test_no_two_schemas_share_a_name():
    """The OpenAPI document would show one of them in the place of both."""

    def below(schema):
        return {each for child in schema.__subclasses__() for each in (child, *below(child))}

    names = Counter(each.__name__ for each in below(Schema) if each.__module__.startswith("portal."))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("Paged")] == []
