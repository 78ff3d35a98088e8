"""Has Nav2 drive each leg, as one `NavigateToPose` goal after another."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.motion import DriveGoal, DriveResult
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion.geometry import header, pose_message
from ehwsn_ros.ros.rover.goal_client import GoalCanceller, GoalClient, GoalEnd
from ehwsn_ros.ros.rover.graph import sibling

_CODES = {
    102: "its controller lacks a transform",
    104: "its controller ran out of patience",
    105: "it made no progress",
    106: "it found no safe velocity",
    202: "its planner lacks a transform",
    203: "the rover is outside its map",
    204: "the goal is outside its map",
    205: "the rover's own place is occupied",
    206: "the goal is occupied",
    207: "its planner timed out",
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


def follow_path_action(interface: RoverInterface) -> str:
    """The action of Nav2's controller, which drives on by itself if the navigator dies."""
    return sibling(interface.nav2_action, "follow_path")


def goal_pose(frame: str, pose: Pose) -> PoseStamped:
    """Its stamp of zero asks for the latest transform, whatever either side's clock says."""
    return PoseStamped(header=header(0, frame), pose=pose_message(pose))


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
        self._client = GoalClient(node, self._action, interface.nav2_action, "Nav2", "bt_navigator")
        self._follower = GoalCanceller(node, follow_path_action(interface))
        self._leg_id = 0
        self._ahead = list[Pose]()

    def check(self) -> str:
        """Why Nav2 cannot take a goal. Empty if it can. Call it at each poll of the graph."""
        problem = self._client.check()
        if problem and self._client.busy:
            self._follower.cancel_all()
        return problem

    def drive(self, goal: DriveGoal) -> None:
        """Cancels the leg under way, and starts the goal's leg if it has one."""
        if self._client.busy and goal.leg is None:
            self._follower.cancel_all()  # the navigator may have died unnoticed
        self._client.cancel()
        if goal.leg is not None:
            poses = waypoints(goal.leg)
            self._leg_id = goal.goal_id
            self._ahead = poses if self._interface.nav2_via_corners else poses[-1:]
            self._send_next_goal()

    def _send_next_goal(self) -> None:
        if self._ahead:
            target = goal_pose(*self._in_rover_frame(self._ahead.pop(0)))
            self._client.send(self._action.Goal(pose=target), self._on_end)
        else:
            self._deliver(DriveResult(self._leg_id))

    def _on_end(self, end: GoalEnd) -> None:
        if end.status == GoalStatus.STATUS_SUCCEEDED:
            self._send_next_goal()
        else:
            self._deliver(DriveResult(self._leg_id, end.failure("Nav2", _CODES)))
