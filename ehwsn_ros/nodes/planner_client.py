"""Puts the dispatcher's problems to the planner node, and always comes back with an answer."""

import time
from collections.abc import Callable
from typing import Any

from ehwsn_ros.mission.tours import Answer, PlanFailure, Problem
from ehwsn_ros.msg import ErrorCode
from ehwsn_ros.nodes.plan_messages import charging_request, collection_request, plan_from
from ehwsn_ros.nodes.process import PackageNode
from ehwsn_ros.planning.charging.tour import ChargingProblem
from ehwsn_ros.srv import PlanChargingTour, PlanCollectionTour

_FIRST_PATIENCE_S = 15.0
_ATTEMPTS = 5


class PlannerClient:
    """A response can be lost while DDS is still matching, so a silent request is sent again."""

    def __init__(self, node: PackageNode, on_answer: Callable[[Answer], None]) -> None:
        self._on_answer = on_answer
        self._charging = node.create_client(PlanChargingTour, "plan_charging_tour")
        self._collection = node.create_client(PlanCollectionTour, "plan_collection_tour")
        self._asked: tuple[Any, Any] | None = None
        self._futures: list[Any] = []
        self._deadline_s = 0.0
        node.every(1.0, self._chase)

    @property
    def ready(self) -> bool:
        return self._charging.service_is_ready() and self._collection.service_is_ready()

    def ask(self, problem: Problem) -> None:
        if isinstance(problem, ChargingProblem):
            self._asked = (self._charging, charging_request(problem))
        else:
            self._asked = (self._collection, collection_request(problem))
        self._call(*self._asked)

    def _call(self, client: Any, request: Any) -> None:
        self._deadline_s = time.monotonic() + _FIRST_PATIENCE_S * 2 ** len(self._futures)
        self._futures.append(client.call_async(request))
        self._futures[-1].add_done_callback(self._on_response)

    def _chase(self) -> None:
        if self._asked is None or time.monotonic() < self._deadline_s:
            return
        if len(self._futures) < _ATTEMPTS and self.ready:
            self._call(*self._asked)
        else:
            self._finish(PlanFailure("the planner did not answer"))

    def _on_response(self, future: Any) -> None:
        if future not in self._futures:
            return
        response = future.result()
        if response.error_code:
            self._finish(PlanFailure(response.message, response.error_code == ErrorCode.INFEASIBLE))
        else:
            self._finish(plan_from(response))

    def _finish(self, answer: Answer) -> None:
        self._asked, self._futures = None, []
        self._on_answer(answer)
