"""Ctrl-C, SIGTERM and a closed terminal all mean the same: stop in good order."""

import signal
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def interrupt_on_stop_signals() -> None:
    for number in STOP_SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, _interrupt)


def _interrupt(received: int, frame: FrameType | None) -> None:
    """Raises KeyboardInterrupt only once, so that an impatient second Ctrl-C cannot cut the shutdown
    short.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
