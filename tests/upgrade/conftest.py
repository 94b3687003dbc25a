"""The two versions that these tests compare."""

import pytest

from tests.support.outside import PROJECT
from tests.upgrade.release import Checkout, unpack_release


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return unpack_release(tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def current():
    return Checkout(PROJECT)
