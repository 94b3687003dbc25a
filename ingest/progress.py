"""How long-running work tells its caller where it stands."""

from collections.abc import Callable, Iterable, Iterator

Progress = Callable[[str, int, int], None]
"""Called with the step's name, the amount done and the step's total."""


def silent(step: str, done: int, total: int) -> None:
    """Ignores progress, for a caller that does not want to know."""


class Meter:
    """Reports a step's progress in bytes, as they stream through it."""

    def __init__(self, progress: Progress, step: str, total: int) -> None:
        self._progress, self._step, self._total = progress, step, total
        self._done = 0

    def count(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Passes chunks on, and reports each as done."""
        for chunk in chunks:
            self._done += len(chunk)
            self._progress(self._step, min(self._done, self._total), self._total)
            yield chunk
