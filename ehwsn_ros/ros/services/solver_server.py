"""Services that solve away from the node's thread, and answer a failure with an error code."""

import queue
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from ehwsn_ros.model.errors import (
    InfeasibleError,
    InputError,
    PluginError,
    TooLargeError,
    UnknownMethodError,
)
from ehwsn_ros.msg import ErrorCode
from ehwsn_ros.ros.services.workers import WorkerPool

_CODES = {
    UnknownMethodError: ErrorCode.UNKNOWN_METHOD,
    InfeasibleError: ErrorCode.INFEASIBLE,
    TooLargeError: ErrorCode.TOO_LARGE,
    PluginError: ErrorCode.PLUGIN_FAILED,
}
_MOST_WAITING = 1000


def _unchanged(value: object) -> object:
    return value


class SolverServer:
    """Offers solvers as services. They run in workers, so the node stays responsive."""

    def __init__(self, node: Node, workers: WorkerPool) -> None:
        self._node = node
        self._workers = workers
        self._done: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._ready = node.create_guard_condition(self._hand_back)
        self._closing = threading.Lock()
        self.counts = {"waiting": 0, "answered": 0, "refused": 0}

    def offer(
        self,
        service: Any,
        name: str,
        solve: Callable[[Any], Any],
        on_success: Callable[[Any], None] = lambda _: None,
        read: Callable[[Any], Any] = _unchanged,
    ) -> None:
        """Creates a service.

        `read` converts each request in this process, since ROS messages are slow to send to a
        worker. `solve` turns what it returns into a response. `on_success` sees each response that
        is not an error.
        """

        async def respond(request: object, _blank: object) -> Any:
            future = Future(executor=self._node.executor)
            self.counts["waiting"] += 1
            if self.counts["waiting"] > _MOST_WAITING:
                future.set_result(TooLargeError(f"{_MOST_WAITING:,} calls are waiting already"))
            else:
                self.start(future.set_result, solve, request, read)
            response = await future
            if isinstance(response, Exception):
                response = self._refusal(service.Response, response)
            self.counts["waiting"] -= 1
            self.counts["refused" if response.error_code else "answered"] += 1
            if not response.error_code:
                on_success(response)
            return response

        self._node.create_service(
            service,
            name,
            respond,
            qos_profile=QoSProfile(depth=_MOST_WAITING),  # by default, a burst loses all but ten
            callback_group=ReentrantCallbackGroup(),
        )

    def start(
        self,
        on_done: Callable[[Any], object],
        solve: Callable[[Any], Any],
        argument: object,
        read: Callable[[Any], Any] = _unchanged,
    ) -> None:
        """Solves in a worker. `on_done` gets the result or the exception, in the node's thread."""

        def work() -> None:
            try:
                result = self._workers.call(solve, read(argument))
            except Exception as error:  # the next caller must still be served
                result = error
            self._done.put(partial(on_done, result))
            with self._closing:
                self._ready.trigger()

        threading.Thread(target=work, daemon=True).start()

    def close(self) -> None:
        """Keeps the solves that are still running from touching the node."""
        self._closing.acquire()  # for good: a solve that ends now must not touch the node

    def _refusal(self, response_type: type, error: Exception) -> object:
        if isinstance(error, InputError):
            code = _CODES.get(type(error), ErrorCode.INVALID_REQUEST)
            return response_type(error_code=code, message=str(error))
        self._node.get_logger().error("".join(traceback.format_exception(error)))
        return response_type(error_code=ErrorCode.INTERNAL, message=repr(error))

    def _hand_back(self) -> None:
        while not self._done.empty():
            self._done.get()()
