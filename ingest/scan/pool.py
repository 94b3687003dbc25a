"""Shares work among child processes while the caller does something else."""

from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

from ingest.sandbox import Sandbox
from ingest.scan.child import Child


class Pool:
    """Runs calls in up to `size` children, in the order in which they are submitted.

    The children have a lower priority than the caller, whose own work cannot be spread over cores.
    """

    def __init__(self, size: int, sandbox: Sandbox | None = None, niceness: int = 5) -> None:
        self.size, self._sandbox, self._niceness = size, sandbox, niceness
        self._children: list[Child] = []
        self._idle: SimpleQueue[Child] = SimpleQueue()
        self._threads = ThreadPoolExecutor(size)

    def submit(self, function: str, *arguments: object, answer: Any = None) -> Future[Any]:
        """Queues a call as `Child.call` takes it, and starts one more child if there is room for it."""
        self.grow_to(len(self._children) + 1)
        return self._threads.submit(self._call, function, arguments, answer)

    def grow_to(self, count: int) -> None:
        """Starts children until there are so many, or the pool is full."""
        while len(self._children) < min(count, self.size):
            self._children.append(child := Child(self._sandbox))
            child.give_way(self._niceness)
            self._idle.put(child)

    def dismiss(self) -> None:
        """Cancels the calls that have not begun and tells the children to end. It does not wait."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.dismiss()

    def close(self) -> None:
        """Ends whatever still runs, and returns once every child is gone."""
        self.dismiss()
        for child in self._children:
            child.kill()
        self._threads.shutdown()
        for child in self._children:
            child.close()

    def _call(self, function: str, arguments: tuple[object, ...], answer: Any) -> Any:
        child = self._idle.get()
        try:
            return child.call(function, *arguments, answer=answer)
        finally:
            self._idle.put(child)
