"""`emergency_stop`, as a topic for a button and as a service for a person."""

from collections.abc import Callable

from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from ehwsn_ros.model.motion import Fault
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.runtime.node import PackageNode

NAME = "emergency_stop"


class EmergencyStop:
    """Delivers a fault while the topic or the service has the stop engaged.

    A button that keeps sending false cannot release a stop that a person has called.
    """

    def __init__(self, node: PackageNode, deliver: Callable[[Fault], None]) -> None:
        self._deliver = deliver
        self._by_topic = False
        self._by_service = False
        self.engaged = False
        AnyQosSubscription(node, [Bool], NAME, self._on_message)
        node.create_service(SetBool, NAME, self._on_request)

    def restore(self) -> None:
        """A stop that was engaged before a restart holds until the service releases it."""
        self._by_service = True
        self._update()

    def _on_message(self, message: Bool) -> None:
        self._by_topic = message.data
        self._update()

    def _on_request(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._by_service = request.data
        self._by_topic = self._by_topic and request.data
        self._update()
        response.success = True
        response.message = "engaged" if self.engaged else "released"
        return response

    def _update(self) -> None:
        if self.engaged != (self._by_topic or self._by_service):
            self.engaged = not self.engaged
            self._deliver(Fault(NAME, "the emergency stop is engaged" if self.engaged else ""))
