"""The seccomp filter, which refuses what Landlock does not govern, or only in newer kernels.

It stands in for a network namespace, which a container may not make, and which would leave the
database's socket file in reach.
"""

import ctypes
import errno
import os
import platform
import struct
from collections.abc import Iterator

# Each call's number on x86-64 and on ARM64, which lacks the oldest.
_Call = tuple[int, int | None]

_REFUSED: dict[str, _Call] = {
    "connect": (42, 203),
    "io_uring_setup": (425, 425),  # It opens sockets without a system call.
    "truncate": (76, 45),
    "utime": (132, None),
    "utimes": (235, None),
    "futimesat": (261, None),
    "utimensat": (280, 88),
    "setxattr": (188, 5),
    "lsetxattr": (189, 6),
    "fsetxattr": (190, 7),
    "removexattr": (197, 14),
    "lremovexattr": (198, 15),
    "fremovexattr": (199, 16),
    "inotify_add_watch": (254, 27),
    "fanotify_mark": (301, 263),
    # Memory, queues and keys that all processes of a user share. PostgreSQL has some.
    "shmget": (29, 194),
    "shmat": (30, 196),
    "shmctl": (31, 195),
    "semget": (64, 190),
    "semop": (65, 193),
    "semctl": (66, 191),
    "semtimedop": (220, 192),
    "msgget": (68, 186),
    "msgsnd": (69, 189),
    "msgrcv": (70, 188),
    "msgctl": (71, 187),
    "mq_open": (240, 180),
    "mq_unlink": (241, 181),
    "add_key": (248, 217),
    "request_key": (249, 218),
    "keyctl": (250, 219),
    "syslog": (103, 116),
    "bpf": (321, 280),
    "perf_event_open": (298, 241),
    "unshare": (272, 97),
    "setns": (308, 268),
    # A process that left its group would outlive the others.
    "setsid": (112, 157),
    "setpgid": (109, 154),
}
_IGNORED: dict[str, _Call] = {
    # LibreOffice stops unless it can listen in /tmp, for a second start that never comes.
    "bind": (49, 200),
    "listen": (50, 201),
    # Landlock would allow these on any file. Programs use them on their own, and stop if they fail.
    "chmod": (90, None),
    "fchmod": (91, 52),
    "fchmodat": (268, 53),
    "chown": (92, None),
    "fchown": (93, 55),
    "lchown": (94, None),
    "fchownat": (260, 54),
}
"""These report success, and do nothing."""
_SIGNALS: dict[str, _Call] = {
    "kill": (62, 129),
    "tkill": (200, 130),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
    "pidfd_send_signal": (424, 424),
}
_SOCKET, _SOCKETPAIR, _PRLIMIT, _SECCOMP = (41, 198), (53, 199), (302, 261), (317, 277)
_OPEN, _OPENAT, _OPENAT2 = (2, None), (257, 56), (437, 437)
_FIRST_UNKNOWN = 452
"""Calls from here on, fchmodat2 among them, seem not to exist, and so do those of the x32 convention."""

_ARCHITECTURES = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}
_LANDLOCK_WITH_TRUNCATE, _LANDLOCK_WITH_SIGNALS = 3, 6
_AF_UNIX, _SOCK_STREAM, _SOCKET_TYPE = 1, 1, 0xF

# Classic BPF over `struct seccomp_data`, as in seccomp(2).
_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_NUMBER_AT, _ARCHITECTURE_AT, _ARGUMENTS_AT = 0, 4, 16
_ALLOW, _ERRNO = 0x7FFF0000, 0x00050000
_SET_MODE_FILTER, _GET_ACTION_AVAILABLE = 1, 2


def can_be_filtered() -> bool:
    """Tells whether this processor and kernel can run the filter."""
    is_known = platform.machine() in _ARCHITECTURES and struct.calcsize("P") == 8
    return is_known and _seccomp(_GET_ACTION_AVAILABLE, struct.pack("I", _ERRNO)) == 0


def install_filter(landlock_version: int) -> None:
    """Filters the calls of this process, and of all that it starts."""
    code = b"".join(_program(landlock_version))
    steps = ctypes.create_string_buffer(code)
    if _seccomp(_SET_MODE_FILTER, struct.pack("HP", len(code) // 8, ctypes.addressof(steps))) != 0:
        raise OSError(ctypes.get_errno(), "The filter of system calls cannot be installed")


def _program(landlock_version: int) -> Iterator[bytes]:
    refuse, allow, unknown = _fail(errno.EPERM), _step(_RETURN, _ALLOW), _fail(errno.ENOSYS)
    yield _step(_LOAD, _ARCHITECTURE_AT)
    yield _step(_IF_EQUAL, _ARCHITECTURES[platform.machine()][1], skip_if_so=1) + unknown
    yield _step(_LOAD, _NUMBER_AT)
    yield _step(_IF_AT_LEAST, _FIRST_UNKNOWN, skip_if_not=1) + unknown
    yield from (_on(call, refuse) for call in _REFUSED.values())
    yield from (_on(call, _fail(0)) for call in _IGNORED.values())
    # A local stream that cannot connect leads nowhere. A datagram would need no connection.
    is_local_stream = _unless(0, _AF_UNIX, refuse) + _unless(1, _SOCK_STREAM, refuse, _SOCKET_TYPE)
    yield from (_on(call, is_local_stream + allow) for call in (_SOCKET, _SOCKETPAIR))
    yield _on(_PRLIMIT, _unless(0, 0, refuse) + allow)
    if landlock_version < _LANDLOCK_WITH_SIGNALS:
        yield from (_on(call, _unless(0, os.getpid(), refuse) + allow) for call in _SIGNALS.values())
    if landlock_version < _LANDLOCK_WITH_TRUNCATE:  # Opening a file for reading can empty it.
        for call, flags in ((_OPEN, 1), (_OPENAT, 2)):
            yield _on(call, _unless(flags, os.O_TRUNC, allow, os.O_TRUNC) + _writes(flags, allow) + refuse)
        yield _on(_OPENAT2, unknown)
    yield allow


def _writes(position: int, outcome: bytes) -> bytes:
    """Returns steps that end with `outcome` if an argument holds flags that open a file for writing."""
    tests = (_step(_IF_EQUAL, mode, skip_if_not=1) + outcome for mode in (os.O_WRONLY, os.O_RDWR))
    return _argument(position, os.O_ACCMODE) + b"".join(tests)


def _on(call: _Call, steps: bytes) -> bytes:
    """Returns steps that apply to one call only. They must come to an outcome."""
    number = _number(call)
    return b"" if number is None else _step(_IF_EQUAL, number, skip_if_not=len(steps) // 8) + steps


def _unless(position: int, value: int, outcome: bytes, mask: int = 0xFFFFFFFF) -> bytes:
    """Returns steps that end with `outcome` unless an argument has a value."""
    return _argument(position, mask) + _step(_IF_EQUAL, value, skip_if_so=1) + outcome


def _argument(position: int, mask: int) -> bytes:
    return _step(_LOAD, _ARGUMENTS_AT + 8 * position) + _step(_AND, mask)


def _fail(number: int) -> bytes:
    return _step(_RETURN, _ERRNO | number)


def _step(operation: int, value: int, skip_if_so: int = 0, skip_if_not: int = 0) -> bytes:
    return struct.pack("HBBI", operation, skip_if_so, skip_if_not, value)


def _number(call: _Call) -> int | None:
    return call[_ARCHITECTURES[platform.machine()][0]]


def _seccomp(operation: int, argument: bytes) -> int:
    numbers = map(ctypes.c_long, (_number(_SECCOMP) or 0, operation, 0))
    return int(ctypes.CDLL(None, use_errno=True).syscall(*numbers, argument))
