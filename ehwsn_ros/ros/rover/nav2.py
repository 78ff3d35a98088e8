"""Has Nav2 drive each leg, as one `NavigateToPose` goal after another."""

from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.motion import DriveGoal, DriveResult
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion.geometry import header, pose_message

_CODES = {
    105: "it made no progress",
    204: "the goal is outside its map",
    206: "the goal is occupied",
    208: "it found no path",
}


def navigate_to_pose() -> Any:
    """Returns Nav2's action type, or raises `InputError` if it is not installed."""
    try:
        from nav2_msgs.action import NavigateToPose
    except ImportError:
        raise InputError(
            "Nav2 needs nav2_msgs; install ros-jazzy-nav2-msgs and source it"
        ) from None
    return NavigateToPose


def waypoints(leg: Leg) -> list[Pose]:
    """The middle of each arc, and the end of each stretch."""
    poses = []
    for stretch in leg.stretches:
        poses += [
            segment.pose_at(segment.length_m / 2) for segment in stretch[:-1] if segment.curvature
        ]
        poses.append(stretch[-1].pose_at(stretch[-1].length_m))
    return poses


class Nav2Client:
    """Sends a leg's waypoints to Nav2, and delivers a `DriveResult` when it ends.

    Only the goal that was sent last counts. Any other is cancelled, and its result ignored.
    """

    def __init__(
        self,
        node: Node,
        interface: RoverInterface,
        in_rover_frame: Callable[[Pose], tuple[str, Pose]],
        deliver: Callable[[DriveResult], None],
    ) -> None:
        self._interface = interface
        self._in_rover_frame = in_rover_frame
        self._deliver = deliver
        self._action = navigate_to_pose()
        self._client = ActionClient(node, self._action, interface.nav2_action)
        self._leg_id = 0
        self._ahead = list[Pose]()
        self._current: Future | None = None  # the future of the latest goal's acceptance

    def check(self) -> str:
        """Why Nav2 cannot take a goal. Empty if it can."""
        return (
            ""
            if self._client.server_is_ready()
            else f"Nav2 offers no {self._interface.nav2_action}"
        )

    def drive(self, goal: DriveGoal) -> None:
        """Cancels the leg under way, and starts the goal's leg if it has one."""
        dropped = self._current
        self._current = None
        if dropped is not None and dropped.done() and dropped.result().accepted:
            dropped.result().cancel_goal_async()
        if goal.leg is not None:
            poses = waypoints(goal.leg)
            self._leg_id = goal.goal_id
            self._ahead = poses if self._interface.nav2_via_corners else poses[-1:]
            self._send_next_goal()

    def _send_next_goal(self) -> None:
        if not self._ahead:
            self._finish("")
            return
        frame, pose = self._in_rover_frame(self._ahead.pop(0))
        target = PoseStamped(header=header(0, frame), pose=pose_message(pose))
        self._current = self._client.send_goal_async(self._action.Goal(pose=target))
        self._current.add_done_callback(self._on_response)

    def _on_response(self, future: Future) -> None:
        handle = future.result()
        if future is not self._current:
            if handle.accepted:
                handle.cancel_goal_async()
        elif handle.accepted:
            handle.get_result_async().add_done_callback(partial(self._on_result, future))
        else:
            self._finish("Nav2 rejected the goal; is it active?")

    def _on_result(self, goal: Future, future: Future) -> None:
        """The status decides, since a goal that another has displaced ends with no error code."""
        if goal is not self._current:
            return
        status = future.result().status
        result = future.result().result
        if status == GoalStatus.STATUS_SUCCEEDED:
            self._send_next_goal()
        elif status == GoalStatus.STATUS_CANCELED:
            self._finish("someone cancelled Nav2's goal")
        else:
            code = result.error_code
            self._finish(f"Nav2 gave up: {_CODES.get(code) or result.error_msg or f'code {code}'}")

    def _finish(self, failure: str) -> None:
        self._current = None
        self._deliver(DriveResult(self._leg_id, failure))
