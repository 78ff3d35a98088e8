"""`emergency_stop`, as topics for buttons and as a service for a person."""

import time
from collections.abc import Callable
from functools import partial

from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from ehwsn_ros.model.messages import Event
from ehwsn_ros.model.motion import Fault
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.rover.graph import graph_poll
from ehwsn_ros.ros.runtime.actor_node import ActorNode

NAME = "emergency_stop"
BUTTONS = (NAME, f"{NAME}_2", f"{NAME}_3", f"{NAME}_4")
_SERVICE = 1
_TOPICS = {2 << index: topic for index, topic in enumerate(BUTTONS)}  # checkpoints hold these bits
_SOURCES = {_SERVICE: f"the {NAME} service"} | {
    bit: f"the button on {topic}" for bit, topic in _TOPICS.items()
}
_SHARED_QUIET_S = 2.0


class EmergencyStop:
    """Delivers a fault while any source has the stop engaged. Each is released only by itself.

    `sources` has a bit for each source that holds: 1 for the service, then one for each of
    `BUTTONS`. Jazzy's rclpy does not say who published a message, so each button needs a topic of
    its own. Where several do share one, a release waits until none has said true for a while.
    """

    def __init__(self, node: ActorNode, deliver: Callable[[Fault | Event], None]) -> None:
        self._node = node
        self._deliver = deliver
        self.sources = 0
        self._pressed_s = dict.fromkeys(_TOPICS, time.monotonic())
        self._releasing: set[int] = set()
        for bit, topic in _TOPICS.items():
            AnyQosSubscription(node, [Bool], topic, partial(self._on_message, bit))
        node.create_service(SetBool, NAME, self._on_request)
        graph_poll(node).add(self._release_buttons)

    @property
    def engaged(self) -> bool:
        """Whether any source holds the rover."""
        return bool(self.sources)

    def restore(self, sources: int = _SERVICE) -> None:
        """Stops that were engaged before a restart hold until each one's source releases it."""
        self.sources |= sources & sum(_SOURCES)
        self._deliver_fault()

    def _on_message(self, bit: int, message: Bool) -> None:
        if message.data:
            self._pressed_s[bit] = time.monotonic()
            self._releasing.discard(bit)
            self._set(bit, engaged=True)
        elif self.sources & bit:
            self._releasing.add(bit)
            self._release_buttons()

    def _release_buttons(self) -> None:
        for bit in sorted(self._releasing):
            shared = self._node.count_publishers(self._node.resolve_topic_name(_TOPICS[bit])) > 1
            if not shared or time.monotonic() - self._pressed_s[bit] > _SHARED_QUIET_S:
                self._releasing.discard(bit)
                self._set(bit, engaged=False)

    def _on_request(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._set(_SERVICE, engaged=request.data)
        response.success = self.engaged == request.data
        response.message = "engaged" if self.engaged else "released"
        if self.sources & ~_SERVICE:
            response.message = f"{'' if request.data else 'still '}engaged by {self._holders()}"
        return response

    def _set(self, bit: int, *, engaged: bool) -> None:
        if bool(self.sources & bit) == engaged:
            return
        self.sources ^= bit
        self._deliver_fault()
        text = f"{_SOURCES[bit]} {'engaged the' if engaged else 'released its'} emergency stop"
        if self.engaged and not engaged:
            text += f", but it is still engaged by {self._holders()}"
        self._deliver(Event(self._node.now_s, "stopped" if engaged else "released", text))

    def _deliver_fault(self) -> None:
        text = f"the emergency stop is engaged by {self._holders()}" if self.engaged else ""
        self._deliver(Fault(NAME, text))

    def _holders(self) -> str:
        return " and ".join(name for bit, name in _SOURCES.items() if self.sources & bit)
