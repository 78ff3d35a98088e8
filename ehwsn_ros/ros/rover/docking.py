"""Docks and undocks through Nav2's docking server or a TurtleBot 4's own actions."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.node import Node

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.motion import DockGoal, DockResult
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Dock, Rover
from ehwsn_ros.ros.rover.any_qos import subscribe_best_effort
from ehwsn_ros.ros.rover.goal_client import GoalClient, GoalEnd
from ehwsn_ros.ros.rover.graph import sibling
from ehwsn_ros.ros.rover.nav2 import goal_pose

DOCK_ACTIONS = {"nav2": ("dock_robot", "undock_robot"), "turtlebot4": ("dock", "undock")}
_SERVERS = {"nav2": "Nav2", "turtlebot4": "the TurtleBot 4"}
_CODES = {
    901: "rover.dock.id is not in its database of docks",
    902: "it has no plugin for this type of dock",
    903: "it could not reach the staging pose",
    904: "it could not detect the dock",
    905: "it could not steer onto or off the dock",
    906: "the dock does not charge",
    907: "it timed out",  # after Jazzy
}


def dock_actions(dock: Dock) -> list[str]:
    """The names of the actions that dock and undock. Empty if this kind of dock has none."""
    if dock.kind not in DOCK_ACTIONS:
        return []
    docking, undocking = DOCK_ACTIONS[dock.kind]
    return [dock.dock_action or docking, dock.undock_action or undocking]


def _action_types(kind: str) -> tuple[Any, Any]:
    try:
        if kind == "nav2":
            from nav2_msgs.action import DockRobot, UndockRobot

            return DockRobot, UndockRobot
        from irobot_create_msgs import action
    except ImportError:
        package = "nav2_msgs" if kind == "nav2" else "irobot_create_msgs"
        raise InputError(
            f"rover.dock.kind {kind} needs {package}; "
            f"install ros-jazzy-{package.replace('_', '-')} and source it, "
            "or set rover.dock.kind to none"
        ) from None
    return action.Dock, action.Undock


class DockClient:
    """Delivers one `DockResult` for each `DockGoal`, unless that goal is cancelled or replaced.

    A rover that is already where the goal would put it has succeeded. `nav2` says that Nav2
    navigates, so that its docking server can use it to reach the staging pose.
    """

    def __init__(
        self,
        node: Node,
        rover: Rover,
        in_rover_frame: Callable[[Pose], tuple[str, Pose]],
        deliver: Callable[[DockResult], None],
        *,
        nav2: bool,
    ) -> None:
        self._rover = rover
        self._in_rover_frame = in_rover_frame
        self._deliver = deliver
        self._navigates = nav2
        self._server = _SERVERS[rover.dock.kind]
        names = dock_actions(rover.dock)
        self._types = dict(zip(("dock", "undock"), _action_types(rover.dock.kind), strict=True))
        usual_node = "docking_server" if rover.dock.kind == "nav2" else ""
        self._clients = {
            verb: GoalClient(node, kind, name, self._server, usual_node)
            for (verb, kind), name in zip(self._types.items(), names, strict=True)
        }
        self._goal: DockGoal | None = None
        self._docked: bool | None = None  # as a TurtleBot 4 says
        if rover.dock.kind == "turtlebot4":
            from irobot_create_msgs.msg import DockStatus

            topic = sibling(names[0], "dock_status")
            subscribe_best_effort(node, DockStatus, topic, self._on_status)

    @property
    def busy(self) -> bool:
        """Whether the server may be driving the rover."""
        return self._goal is not None

    def check(self) -> str:
        """Why the server cannot take a goal; the one under way then fails. Call it at each poll."""
        problems = {verb: client.check() for verb, client in self._clients.items()}
        if self._goal is not None and (problem := problems[self._goal.action]):
            self._clients[self._goal.action].cancel()
            self._finish(problem)
        return problems["dock"] or problems["undock"]

    def send(self, goal: DockGoal) -> None:
        """Cancels the goal under way, and starts this one unless its action is empty."""
        self._goal = goal if goal.action else None
        for client in self._clients.values():
            client.cancel()
        if not goal.action:
            return
        client = self._clients[goal.action]
        if problem := client.check():
            self._finish(problem)
        else:
            client.send(self._request(goal.action), self._on_end)

    def _request(self, verb: str) -> Any:
        request = self._types[verb].Goal()
        dock = self._rover.dock
        if dock.kind == "nav2" and verb == "dock":
            request.use_dock_id = bool(dock.id)
            request.dock_id = dock.id
            docked = Pose(*self._rover.depot, dock.yaw_rad)
            request.dock_pose = goal_pose(*self._in_rover_frame(docked))
            request.navigate_to_staging_pose = self._navigates
        return request

    def _on_status(self, status: Any) -> None:
        self._docked = status.is_docked

    def _on_end(self, end: GoalEnd) -> None:
        assert self._goal is not None
        docking = self._goal.action == "dock"
        failure = end.failure(self._server, _CODES)
        if self._rover.dock.kind == "nav2":
            # Asked to undock a rover that is not docked, Jazzy aborts with no code.
            if not docking and end.status == GoalStatus.STATUS_ABORTED:
                failure = failure if end.result.error_code else ""
        elif end.result is None:  # it rejects a goal that has nothing to do
            failure = "" if self._docked == docking else failure
        elif not failure and end.result.is_docked != docking:
            failure = f"{self._server} ended {'off' if docking else 'on'} its dock"
        self._finish(failure)

    def _finish(self, failure: str) -> None:
        assert self._goal is not None
        goal_id = self._goal.goal_id
        self._goal = None
        self._deliver(DockResult(goal_id, failure))
