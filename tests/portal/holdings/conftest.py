"""pytest may load this before Django is set up, hence the late imports."""

import pytest

from tests.support.aips import mixed_sip


@pytest.fixture
def held(owner, archivist):
    """The mixed package under the code A, with an AIP for each of its two dossiers."""
    from tests.support.holdings import archived

    return archived(owner, archivist, mixed_sip(), aip_per_dossier=True)


@pytest.fixture
def pages(archivist, client):
    client.force_login(archivist)
    return client


@pytest.fixture
def replica(settings, tmp_path):
    """A replica in a folder. Name it before `held`."""
    (folder := tmp_path / "replica").mkdir()
    settings.AIP_REPLICAS = [*settings.AIP_REPLICAS, str(folder)]
    return folder
