import os

import pytest

from ingest import cores

V2 = "0::/pod/app", "/", "cgroup2 cgroup2 rw"
V1 = "5:cpuset:/other\n4:cpu,cpuacct:/pod/app\n0::/", "/", "cgroup cgroup rw,cpu,cpuacct"
V1_OWN_GROUP_ON_TOP = "4:cpu,cpuacct:/docker/abc", "/docker/abc", "cgroup cgroup rw,cpu,cpuacct"


def version_1(quota, folder=""):
    return {f"{folder}cpu.cfs_quota_us": quota, f"{folder}cpu.cfs_period_us": "100000"}


@pytest.fixture(autouse=True)
def eight_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(cores, "_PROCESS", tmp_path)


@pytest.mark.parametrize(
    ("system", "files", "expected"),
    [
        (V2, {"pod/app/cpu.max": "200000 100000"}, 2),
        (V2, {"pod/app/cpu.max": "250000 100000"}, 3),
        (V2, {"pod/app/cpu.max": "10000 100000"}, 1),
        (V2, {"pod/app/cpu.max": "6400000 100000"}, 8),
        (V2, {"pod/app/cpu.max": "max 100000"}, 8),
        (V2, {"pod/app/cpu.max": "400000 100000", "pod/cpu.max": "150000 50000"}, 3),
        (V2, {"pod/other/cpu.max": "100000 100000"}, 8),
        (V2, {"pod/app/cpu.max": ""}, 8),
        (("0::/", *V2[1:]), {"cpu.max": "200000 100000"}, 2),
        (V1, version_1("300000", "pod/app/"), 3),
        (V1, version_1("-1", "pod/app/"), 8),
        (V1, version_1("-1", "pod/app/") | version_1("200000", "pod/"), 2),
        (V1_OWN_GROUP_ON_TOP, version_1("200000"), 2),
    ],
)
def test_the_tightest_quota_counts(tmp_path, system, files, expected):
    groups, root, file_system = system
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(
        f"20 1 8:1 / / rw - ext4 /dev/vda rw\n33 20 0:30 {root} {tmp_path}/sys rw shared:9 - {file_system}\n"
    )
    for name, text in files.items():
        (tmp_path / "sys" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "sys" / name).write_text(f"{text}\n")
    assert cores.usable_cores() == expected


def test_without_control_groups_all_allowed_cores_count():
    assert cores.usable_cores() == 8
