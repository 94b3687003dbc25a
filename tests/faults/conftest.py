"""One portal takes all the faults of a file in turn, and so also shows that none leaves it the worse."""

import pytest

from portal.local.sockets import Sockets
from tests.support.portal_process import Portal

pytest.register_assert_rewrite("tests.support.faults")

from tests.support.faults.outcome import Judge  # noqa: E402
from tests.support.faults.stage import Stage, settings  # noqa: E402


@pytest.fixture(scope="module")
def shared_judge(tmp_path_factory):
    folder, scratch = tmp_path_factory.mktemp("faults"), tmp_path_factory.mktemp("scratch")
    with Portal(folder / "data", settings(folder, scratch)) as portal:
        portal.start()
        yield Judge(Stage(portal, Sockets.behind(portal.folder.sockets), scratch))


@pytest.fixture
def judge(shared_judge):
    return shared_judge


@pytest.fixture
def stage(judge):
    judge.stage.portal.wait_until_healthy()
    judge.stage.wait_until_idle()
    return judge.stage
