"""A node whose services solve in a worker thread, and answer a failure with an error code."""

import queue
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from ehwsn_ros.model.errors import InfeasibleError, InputError, TooLargeError, UnknownMethodError
from ehwsn_ros.msg import ErrorCode
from ehwsn_ros.nodes.process import PackageNode

_CODES = {
    UnknownMethodError: ErrorCode.UNKNOWN_METHOD,
    InfeasibleError: ErrorCode.INFEASIBLE,
    TooLargeError: ErrorCode.TOO_LARGE,
}


class ServiceNode(PackageNode):
    """Requests are solved one at a time, in the order that they came."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future]] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[tuple[Any, Future]] = queue.SimpleQueue()
        self._ready = self.create_guard_condition(self._hand_back)
        self._counts = {"waiting": 0, "answered": 0, "refused": 0}
        self._closing = threading.Lock()
        threading.Thread(target=self._work, daemon=True).start()

    def offer(self, service: Any, name: str, solve: Callable[[Any], Any]) -> None:
        """`solve` takes a request and returns the response."""

        async def respond(request: Any, _blank: Any) -> Any:
            future = Future(executor=self.executor)
            self._counts["waiting"] += 1
            self._jobs.put((partial(self._guarded, solve, request, service.Response), future))
            response = await future
            self._counts["waiting"] -= 1
            self._counts["refused" if response.error_code else "answered"] += 1
            if not response.error_code:
                self.on_answer(name, response)
            return response

        self.create_service(service, name, respond, callback_group=ReentrantCallbackGroup())

    def on_answer(self, name: str, response: Any) -> None:
        """Called in the node's own thread with each successful response."""

    def figures(self) -> dict[str, Any]:
        return self._counts

    def close(self) -> None:
        self._closing.acquire()  # for good: a solve that ends now must not touch the node

    def _guarded(self, solve: Callable[[Any], Any], request: Any, response_type: Any) -> Any:
        try:
            return solve(request)
        except InputError as error:
            code = _CODES.get(type(error), ErrorCode.INVALID_REQUEST)
            return response_type(error_code=code, message=str(error))
        except Exception as error:  # the next caller must still be served
            self.get_logger().error(traceback.format_exc())
            return response_type(error_code=ErrorCode.INTERNAL, message=repr(error))

    def _work(self) -> None:
        while True:
            job, future = self._jobs.get()
            self._answers.put((job(), future))
            with self._closing:
                self._ready.trigger()

    def _hand_back(self) -> None:
        while not self._answers.empty():
            response, future = self._answers.get()
            future.set_result(response)
