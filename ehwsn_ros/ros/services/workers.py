"""Runs long calls side by side, each in a process of its own."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import TypeVar

from ehwsn_ros.plugins import PluginSource, load_sources, loaded_sources

_Result = TypeVar("_Result")
MOST_AT_ONCE = 32
_MOST_IDLE = 2


class WorkerPool:
    """Worker processes that have the `preload` modules and our plug-ins loaded.

    A worker is kept between calls, with whatever it has cached. All end when we do.
    """

    def __init__(self, preload: Sequence[str], *, first_in_thread: bool = False) -> None:
        """`first_in_thread` spares a process, for calls that seldom overlap and release the GIL."""
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(list(preload))
        self._idle: list[Connection] = []
        self._room = threading.Semaphore(MOST_AT_ONCE)
        self._here = threading.Semaphore(first_in_thread)

    def warm_up(self) -> None:
        """Loads the modules now, so that the first call need not wait for that."""
        forkserver.ensure_running()

    def call(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        """Runs the function in a worker, and returns its result or raises its error.

        It blocks, so each caller needs a thread. It raises `ChildProcessError` if the worker dies.
        """
        if self._here.acquire(blocking=False):
            try:
                return function(*arguments)
            finally:
                self._here.release()
        with self._room:
            try:
                pipe = self._take()
                pipe.send((function, arguments))
                failed, result = pipe.recv()
            except (EOFError, OSError) as error:
                raise ChildProcessError("the solver's process died; it may lack memory") from error
        self._idle.append(pipe)
        del self._idle[:-_MOST_IDLE]  # a worker ends when its pipe is closed
        if failed:
            raise result
        return result

    def _take(self) -> Connection:
        try:
            while (pipe := self._idle.pop()).poll():  # an idle worker says nothing, unless it dies
                pipe.close()
        except IndexError:
            pipe, theirs = self._context.Pipe()
            with theirs:
                given = (theirs, loaded_sources())
                self._context.Process(target=_serve, args=given, daemon=True).start()
        return pipe


def _serve(pipe: Connection, plugins: Sequence[PluginSource]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the node
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            function, arguments = pipe.recv()
        except EOFError:
            return
        try:
            load_sources(plugins)
            pipe.send((False, function(*arguments)))
        except Exception as error:
            pipe.send((True, error))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(0)
