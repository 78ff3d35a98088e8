"""Sends the dispatcher's solver requests to the planner's and the scheduler's services."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.task import Future

from ehwsn_ros.mission.solver_request import SolverFailure, SolverRequest, SolverResponse
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.msg import ErrorCode
from ehwsn_ros.ros.conversion.plan_messages import charging_request, collection_request, plan_from
from ehwsn_ros.ros.conversion.records import to_message
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.srv import AllocateSlots, PlanChargingTour, PlanCollectionTour

_FIRST_TIMEOUT_S = 15.0
_DISCOVERY_S = 1.0
_ATTEMPTS = 5


class _Service(NamedTuple):
    srv_type: type
    name: str
    request: Callable[[Any], Any]
    result: Callable[[Any], Any]


_SERVICES = {
    "charging": _Service(PlanChargingTour, "plan_charging_tour", charging_request, plan_from),
    "collection": _Service(
        PlanCollectionTour, "plan_collection_tour", collection_request, plan_from
    ),
    DRIVE_BY: _Service(
        AllocateSlots, "allocate_slots", partial(to_message, AllocateSlots.Request), lambda r: r
    ),
}


class SolverClient:
    """Calls a solver's service, and gives `on_response` exactly one response for each request.

    A request is sent again if it stays unanswered, and soon if a server has restarted. If no
    attempt is answered, the response holds a `SolverFailure`.
    """

    def __init__(
        self, node: PackageNode, on_response: Callable[[SolverResponse], None], *, slots: bool
    ) -> None:
        self._node = node
        self._deliver = on_response
        self._clients = {
            kind: node.create_client(service.srv_type, service.name)
            for kind, service in _SERVICES.items()
            if slots or kind != DRIVE_BY
        }
        self._pending: tuple[str, object] | None = None
        self._futures: list[Future] = []
        self._deadline_s = 0.0
        self._servers = set[bytes]()
        node.every(0.5, self._retry_if_due)

    @property
    def absent(self) -> list[str]:
        """The names of the services that are not available."""
        return [_SERVICES[k].name for k, c in self._clients.items() if not c.service_is_ready()]

    def send(self, request: SolverRequest) -> None:
        """Sends a request. The last one must have had its response."""
        self._pending = (request.kind, _SERVICES[request.kind].request(request.problem))
        self._call(*self._pending)

    def _call(self, kind: str, request: object) -> None:
        self._deadline_s = time.monotonic() + _FIRST_TIMEOUT_S * 2 ** len(self._futures)
        self._futures.append(self._clients[kind].call_async(request))
        self._futures[-1].add_done_callback(partial(self._on_response, kind))

    def _retry_if_due(self) -> None:
        """A killed node stays in the graph for a while, so a new one is known by its publisher."""
        servers = {
            bytes(info.endpoint_gid)
            for info in self._node.get_publishers_info_by_topic("/diagnostics")
            if info.node_name in ("planner", "scheduler")
        }
        if servers - self._servers:
            self._deadline_s = min(self._deadline_s, time.monotonic() + _DISCOVERY_S)
        self._servers = servers
        if self._pending is None or time.monotonic() < self._deadline_s:
            return
        if len(self._futures) < _ATTEMPTS and not self.absent:
            self._call(*self._pending)
        else:
            self._finish(SolverFailure(f"{_SERVICES[self._pending[0]].name} did not answer"))

    def _on_response(self, kind: str, future: Future) -> None:
        if future not in self._futures:
            return
        response = future.result()
        if response.error_code:
            infeasible = response.error_code == ErrorCode.INFEASIBLE
            by_plugin = response.error_code == ErrorCode.PLUGIN_FAILED
            self._finish(SolverFailure(response.message, infeasible, by_plugin))
        else:
            self._finish(_SERVICES[kind].result(response))

    def _finish(self, result: object) -> None:
        self._pending = None
        self._futures = []
        self._deliver(SolverResponse(result))
