"""pytest may load this before Django is set up, hence the late imports."""

import pytest

from tests.portal.holdings.conftest import held, pages, replica  # noqa: F401


@pytest.fixture
def desk(archivist):
    from tests.support.desk import Desk

    return Desk(archivist)


@pytest.fixture
def archive(transactional_db, tmp_path_factory):
    """An archive that can be backed up and restored."""
    from tests.laws.archive import Archive

    yield (made := Archive(tmp_path_factory.mktemp("archive")))
    made.close()
