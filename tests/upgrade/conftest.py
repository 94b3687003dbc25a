"""The versions that these tests compare."""

import pytest

from tests.support.outside import PROJECT
from tests.upgrade.release import Checkout, unpack_release


@pytest.fixture(scope="session")
def release_0_1(tmp_path_factory):
    return unpack_release("0.1.0", tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def release_0_2(tmp_path_factory):
    return unpack_release("0.2.0", tmp_path_factory.mktemp("release"))


@pytest.fixture(params=["release_0_1", "release_0_2"])
def release(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def current():
    return Checkout(PROJECT)
