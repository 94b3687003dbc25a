"""The pool and the inspector, when their processes crash, hang or are killed."""

import multiprocessing
import os
from contextlib import closing, contextmanager

import psutil
import pytest

from ingest.container import open_container
from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.scan import BackgroundScan, ScanOptions, plan_shards, scanner, shards, supervisor, validation
from tests.support.documents import pdf, scan_files, scan_path
from tests.support.zips import Entry, write_zip

MD5 = frozenset({"MD5"})
FRAGILE_INSPECTOR = """
import ctypes, os, pathlib, signal
from ingest.scan.inspector import encryption, formats
from ingest.scan.validity import running

def misbehaving(work, marked):
    def run(items):
        content = b"".join(pathlib.Path(item.path).read_bytes() for item in items)
        if marked + b"CRASH" in content:
            ctypes.string_at(0)
        while marked + b"HANG" in content:
            pass
        if marked + b"KILLED" in content:
            os.kill(os.getpid(), signal.SIGKILL)
        return work(items)
    return run

formats.identify = misbehaving(formats.identify, b"ALL ")
encryption.inspect_all = misbehaving(encryption.inspect_all, b"ALL ")
running.validate_all = misbehaving(running.validate_all, b"VALIDATOR ")
"""


@pytest.fixture
def use_inspector(tmp_path, monkeypatch):
    def use(source):
        (tmp_path / "other_inspector.py").write_text(source)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.setattr(supervisor, "BASE_SECONDS", 3)
        for module in (scanner, validation):
            monkeypatch.setattr(module, "inspector", lambda: inspector)

    with closing(
        supervisor.SupervisedChild({}, "ingest.scan.supervisor:load", "other_inspector")
    ) as inspector:
        yield use


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD_FILES", 3)
    entries = [Entry(f"{number}.txt", b"text %d" % number) for number in range(9)]
    path = write_zip(tmp_path, *entries, Entry("a.pdf", pdf("1b")), Entry("damaged", both={"crc": 1}))
    with open_container(path, Limits()) as container:
        return path, plan_shards(container)


def descendants():
    return set(psutil.Process().children(recursive=True))


def test_a_file_that_crashes_the_libraries_costs_only_its_own_result(tmp_path, use_inspector):
    use_inspector(FRAGILE_INSPECTOR)
    files = {"a.txt": b"text", "b.pdf": pdf(title="ALL CRASH"), "c.pdf": pdf("1b")}
    scan = scan_files(tmp_path, files, algorithms=MD5)
    assert [(file.format and file.format.puid, file.unchecked, len(file.digests)) for file in scan] == [
        ("x-fmt/111", (), 1),
        (None, ("formats", "encryption", "format-validity"), 1),
        ("fmt/354", (), 1),
    ]
    assert scan.not_checked[:2] == ["formats", "encryption"]


@pytest.mark.parametrize("fault", ["CRASH", "HANG"])
def test_a_file_that_brings_a_validator_down_is_unchecked_and_the_others_go_on(
    tmp_path, use_inspector, fault
):
    use_inspector(FRAGILE_INSPECTOR)
    scan = scan_files(
        tmp_path, {"a.txt": b"text", "b.pdf": pdf(title=f"VALIDATOR {fault}"), "c.pdf": pdf()[:99]}
    )
    assert [(file.unchecked, bool(file.validator), bool(file.problem)) for file in scan] == [
        ((), True, False),
        (("format-validity",), False, False),
        ((), True, True),
    ]


def test_a_file_that_hangs_a_library_is_given_up(tmp_path, use_inspector):
    use_inspector(FRAGILE_INSPECTOR)
    scan = scan_files(tmp_path, {"a.pdf": pdf(title="ALL HANG"), "b.pdf": pdf()}, formats=False)
    assert [file.unchecked for file in scan] == [("encryption",), ()]


def test_an_inspector_killed_from_outside_is_the_fault_of_the_system(tmp_path, use_inspector):
    use_inspector(FRAGILE_INSPECTOR)
    with pytest.raises(SystemFault, match="died with status -9"):
        scan_files(tmp_path, {"a.txt": b"ALL KILLED"})
    assert scan_files(tmp_path, {"a.txt": b"text"})[0].format.puid == "x-fmt/111"


def test_a_library_that_cannot_be_loaded_is_the_fault_of_the_system(tmp_path, use_inspector):
    use_inspector("import sys; sys.modules['pygfried'] = None")
    with pytest.raises(SystemFault, match=r"cannot be loaded.*pygfried"):
        scan_files(tmp_path, {"a.txt": b"text"})


def test_an_inspector_that_crashes_at_its_start_is_not_blamed_on_a_file(tmp_path, use_inspector):
    use_inspector("import os; os._exit(2)")
    with pytest.raises(SystemFault, match="cannot be loaded"):
        scan_files(tmp_path, {"a.pdf": pdf()}, formats=False)


def test_a_forked_daemon_such_as_a_celery_child_can_scan(package):
    path, _ = package
    expected = list(scan_path(path))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert list(pool.apply(scan_path, [path])) == expected
    assert list(scan_path(path)) == expected


@contextmanager
def running_scan(path, shards, options, jobs):
    with BackgroundScan(path, jobs) as running:
        running.start(shards, options)
        yield running


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_pool_gives_the_same_results_and_leaves_no_process(package, jobs):
    expected, before, steps = list(scan_path(package[0], algorithms=MD5)), descendants(), []
    with running_scan(*package, ScanOptions(MD5), jobs) as running:
        started = set()
        scan = running.result(lambda *step: (steps.append(step), started.update(descendants() - before)))
    assert list(scan) == expected
    assert steps[-1] == ("scan", 11, 11)
    assert started
    assert not any(process.is_running() for process in started)


def test_a_killed_pool_process_is_the_fault_of_the_system(package):
    before = descendants()
    with running_scan(*package, ScanOptions(MD5), 1) as running:
        (worker,) = set(psutil.Process().children()) - before
        worker.kill()
        with pytest.raises(SystemFault, match="died with status -9"):
            running.result()


def test_a_fault_in_a_pool_process_reaches_the_caller(package, tmp_path):
    options = ScanOptions(clamd=str(tmp_path / "no socket"))
    with (
        running_scan(*package, options, 2) as running,
        pytest.raises(SystemFault, match="cannot be reached"),
    ):
        running.result()


def test_leaving_early_ends_the_pool(package):
    before = descendants()
    with running_scan(*package, ScanOptions(MD5), 2):
        assert descendants() - before
    assert not descendants() - before


def test_starting_the_processes_early_changes_no_result(package):
    path, shards = package
    expected, before = list(scan_path(path, algorithms=MD5)), set(psutil.Process().children())
    with BackgroundScan(path, 2) as running:
        assert set(psutil.Process().children()) == before
        running.warm_up(formats=True)
        assert len(set(psutil.Process().children()) - before) == 2
        running.start(shards, ScanOptions(MD5))
        assert list(running.result()) == expected
    assert set(psutil.Process().children()) == before
