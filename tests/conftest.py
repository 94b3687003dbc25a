"""Fixtures for all tests. Nothing is started, and Django is not even loaded, for the engine's tests."""

import compileall
import gc
import os
import signal
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from portal.core.loading import loading_for_good
from portal.core.translations import compile_translations
from tests.support.once import run_folder
from tests.support.outside import PROJECT, program
from tests.support.portal_cast import make_user
from tests.support.portal_process import Portal
from tests.support.portal_services import Services
from tests.support.quick_start import give_migrated_database

SERVICES = pytest.StashKey[Services]()
DATABASE_FIXTURES = {"db", "transactional_db", "live_server"}
LONG_FOLDERS = {"faults", "laws", "upgrade"}


def pytest_configure(config):
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as after Ctrl-C.
    # The tests start hundreds of processes, and each would compile the source anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    is_worker = hasattr(config, "workerinput")
    if not is_worker:
        config.option.loadscopereorder = False  # See `pytest_collection_modifyitems`.
        compileall.compile_dir(PROJECT / "ingest", quiet=2)  # A sandboxed child cannot save what it compiles.
    targets = [Path(config.invocation_params.dir, argument).resolve() for argument in config.args]
    if all(target.is_relative_to(PROJECT / "tests" / "ingest") for target in targets):
        return
    if not is_worker:
        compile_translations()
        stack = ExitStack()
        config.add_cleanup(stack.close)
        stack.enter_context(run_folder())
    # Workers inherit the environment of the process that starts them, and each needs its own services.
    if is_worker or not config.getoption("numprocesses"):
        services = config.stash[SERVICES] = Services()
        config.add_cleanup(services.remove)
        services.configure_django()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Spares the garbage collector the tests and all that they import."""
    gc.set_threshold(10_000)
    with loading_for_good():
        return (yield)


def pytest_collection_modifyitems(config, items):
    """Hands the workers the longest files first, so that they end together, and then those with most tests.

    So the shared portal and the browser, which stay until the end, start late.
    """
    if hasattr(config, "workerinput"):
        sizes = Counter(item.path for item in items)
        items.sort(key=lambda item: (item.path.parent.name not in LONG_FOLDERS, -sizes[item.path], item.path))


@pytest.fixture(scope="session")
def django_db_modify_db_settings(pytestconfig):
    """pytest-django asks for this just before it creates the test database, as a copy of a migrated one."""
    from django.db import connection

    services = pytestconfig.stash[SERVICES]
    give_migrated_database(services.folder)
    connection.settings_dict["TEST"]["TEMPLATE"] = connection.settings_dict["NAME"]
    with services.postgres():
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """Django connects a second time under Playwright's event loop, and that blocks the teardown."""
    from django.db import connection

    yield
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        cursor.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")


@pytest.fixture(scope="session")
def redis_server(pytestconfig):
    with pytestconfig.stash[SERVICES].redis():
        yield


@pytest.fixture(autouse=True)
def _default_language(pytestconfig):
    """A request leaves its language active in the thread."""
    if SERVICES in pytestconfig.stash:
        from django.utils import translation

        translation.deactivate()


@pytest.fixture(autouse=True)
def _clean_portal(request):
    """Each test with a database also gets empty queues and its own data folder."""
    if DATABASE_FIXTURES.isdisjoint(request.fixturenames) and not request.node.get_closest_marker(
        "django_db"
    ):
        return
    from portal.jobs import broker

    request.getfixturevalue("_django_db_helper")
    request.getfixturevalue("redis_server")
    broker.client().flushall()
    settings = request.getfixturevalue("settings")
    settings.DATA_DIR = request.getfixturevalue("tmp_path") / "portal-data"
    settings.DATA_DIR.mkdir()


@pytest.fixture
def run_tasks(db):
    """Call it to do all background work that is due, in this process."""
    from portal.jobs.running import run_due_jobs
    from portal.mail.outbox import send_due_mail

    def run():
        run_due_jobs()
        send_due_mail()

    return run


@pytest.fixture
def owner(db):
    return make_user("owner", "Office of Examples")


@pytest.fixture
def colleague(db):
    return make_user("colleague", "Office of Examples")


@pytest.fixture
def outsider(db):
    return make_user("outsider", "Office of Other Matters")


@pytest.fixture
def archivist(db):
    return make_user("archivist")


@pytest.fixture
def clerk(db):
    return make_user("clerk", role="clerk")


@pytest.fixture(scope="session")
def running_portal(tmp_path_factory):
    """A real `accessio serve --demo`, shared by all tests. One that kills processes takes `make_portal`."""
    with Portal(tmp_path_factory.mktemp("portal") / "data") as portal:
        yield portal.start()


@pytest.fixture
def make_portal(tmp_path):
    """Makes portals of the test's own, not yet started. Keywords are environment variables."""
    with ExitStack() as stack:

        def make(data=tmp_path / "data", is_quick=True, **environment):
            return stack.enter_context(Portal(data, environment, is_quick=is_quick))

        yield make


@pytest.fixture(scope="session")
def browser_type_launch_args(browser_type_launch_args):
    """The system's Chromium, kept from calling its maker. Its headless shell takes a third of the time."""
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
        "--disable-gpu",
    ]
    # No page lives long enough to repay optimised code.
    frugal = ["--js-flags=--no-opt --no-maglev --no-flush-bytecode"]
    chromium = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return {**browser_type_launch_args, "executable_path": chromium, "args": [*quiet, *frugal]}


@pytest.fixture(scope="session")
def seaweed(tmp_path_factory):
    from tests.support.seaweed import Seaweed

    with Seaweed(tmp_path_factory.mktemp("seaweed")) as server:
        yield server


@pytest.fixture(scope="session")
def soffice():
    return program("soffice")
