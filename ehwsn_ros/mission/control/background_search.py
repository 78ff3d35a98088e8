"""Runs path searches so that the control loop never waits for one."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Generic, TypeVar

Result = TypeVar("Result")


class BackgroundSearch(Generic[Result]):
    """One search at a time. With no `worker`, as under a simulated clock, it runs at once."""

    def __init__(self, worker: Executor | None) -> None:
        self._worker = worker
        self._future: Future[Result] | None = None

    def poll(self, prepare: Callable[[], Callable[[], Result]]) -> Result | None:
        """Returns the result, or None while it is awaited.

        If no search is under way, `prepare` is called for the function to run.
        """
        if self._worker is None:
            return prepare()()
        if self._future is None:
            self._future = self._worker.submit(prepare())
        if not self._future.done():
            return None
        result = self._future.result()
        self._future = None
        return result

    def abandon(self) -> None:
        """Drops the search under way, whose question no longer stands."""
        if self._future is not None:
            self._future.cancel()
            self._future = None
