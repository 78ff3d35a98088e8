"""The `execute_tour` action. The tour executor decides on every goal, and ends each once."""

from collections.abc import Callable
from dataclasses import replace

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.model.messages import CancelTour, RoverState, Tour, TourOutcome, TourResult
from ehwsn_ros.ros.conversion.mission_messages import TOUR_CODES, rover_message, tour_from
from ehwsn_ros.ros.runtime.actor_node import ActorNode

ACTION = "execute_tour"


class TourServer:
    """The action server. It delivers goals as `Tour`, and cancellations as `CancelTour`."""

    def __init__(self, node: ActorNode, name: str, deliver: Callable[[object, str], None]) -> None:
        self._node = node
        self._name = name
        self._deliver = deliver
        self._goals: dict[Tour, ServerGoalHandle] = {}
        self._results: dict[bytes, Future] = {}
        self._cancelling: list[Tour] = []
        self._cancelled = node.create_guard_condition(self._pass_on_cancels)
        ActionServer(
            node,
            ExecuteTour,
            name,
            self._conclude,
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )

    def report(self, state: RoverState) -> None:
        """Publishes the rover's state as feedback, to clients other than the dispatcher."""
        for tour, goal in self._goals.items():
            if not tour.supervised:  # the dispatcher follows `rover_state`
                goal.publish_feedback(ExecuteTour.Feedback(state=rover_message(state)))

    def finish(self, result: TourResult) -> None:
        """Ends the goal that this result is for."""
        goal = self._goals.pop(result.tour)
        self._results[bytes(goal.goal_id.uuid)].set_result(result)

    def _accept(self, goal: ServerGoalHandle) -> None:
        tour = tour_from(goal.request)
        if not (tour.supervised or self._node.lockstep):  # another client goes by the ROS clock
            tour = replace(tour, deadline_s=tour.deadline_s - self._node.clock.calendar_offset_s)
        self._goals[tour] = goal
        self._results[bytes(goal.goal_id.uuid)] = Future(executor=self._node.executor)
        goal.execute()
        self._deliver(tour, self._name if tour.supervised else "")

    def _cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        """The executor is told later, since rclpy marks the goal only after this returns."""
        self._cancelling += [tour for tour, other in self._goals.items() if other is goal]
        self._cancelled.trigger()
        return CancelResponse.ACCEPT

    def _pass_on_cancels(self) -> None:
        while self._cancelling:
            self._deliver(CancelTour(self._cancelling.pop()), "")

    async def _conclude(self, goal: ServerGoalHandle) -> ExecuteTour.Result:
        result = await self._results[bytes(goal.goal_id.uuid)]
        del self._results[bytes(goal.goal_id.uuid)]
        if result.outcome == TourOutcome.DONE:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return ExecuteTour.Result(
            error_code=TOUR_CODES[result.outcome],
            message=result.message,
            stops_done=result.stops_done,
            stops_skipped=result.stops_skipped,
        )
