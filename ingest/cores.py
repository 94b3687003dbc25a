"""How many processes can work at once."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    """Returns the number of cores that this process can keep busy.

    `taskset` or a container's CPU quota may allow fewer than the machine has. Part of a core counts as one.
    """
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quotas = [math.ceil(quota) for group in _control_groups() if (quota := _quota(group))]
    except (OSError, ValueError):  # Only Linux has control groups.
        quotas = []
    return min([allowed, *quotas])


def _control_groups() -> Iterator[Path]:
    """Yields the folder of this process's CPU control group and those above it, whose quotas apply too."""
    groups = {}
    for line in (_PROCESS / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in (_PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, file_system = line.partition(" - ")
        root, mount_point = mount.split()[3:5]
        if own := groups.get(file_system.partition(" ")[0]):
            # A container often has its own group mounted as the top of the tree.
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, folder) for folder in (below, *below.parents))


def _quota(group: Path) -> float | None:
    """Returns the cores that a control group allows, or None if it sets no quota."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Version 2, version 1.
        with suppress(OSError, ValueError):  # Version 2 writes "max" for no quota, and version 1 writes -1.
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            if quota > 0 and period > 0:
                return quota / period
    return None
