"""The versions that these tests compare."""

import pytest

from tests.support.outside import PROJECT
from tests.upgrade.release import Checkout, released


@pytest.fixture(scope="session")
def release_0_1():
    return released("0.1.0")


@pytest.fixture(scope="session")
def release_0_2():
    return released("0.2.0")


@pytest.fixture(params=["release_0_1", "release_0_2"])
def release(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def current():
    return Checkout(PROJECT)
