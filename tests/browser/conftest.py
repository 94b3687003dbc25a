import pytest

from ingest.packages import samples
from tests.support.visitor import Visitor


@pytest.fixture
def portal(running_portal):
    return running_portal


@pytest.fixture
def visit(browser, portal):
    """Signs a visitor in. The test fails if their console shows an error that it has not taken out."""
    visitors = []

    def sign_in(account, portal=portal, **options):
        visitors.append(Visitor(browser, portal, account, **options))
        return visitors[-1]

    yield sign_in
    for visitor in visitors:
        visitor.context.close()
    assert [complaint for visitor in visitors for complaint in visitor.complaints] == []


@pytest.fixture
def valid_sample(tmp_path):
    path = tmp_path / f"{samples.VALID_SAMPLE}.zip"
    samples.write_valid_sample(path)
    return path
