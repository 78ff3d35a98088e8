"""The gateway of real sensors."""

from collections.abc import Mapping

from ehwsn_ros.gateways.gateway import Gateway
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import run

_IDLE_TICK_S = 0.5


class RealGatewayNode(ActorNode):
    """Runs the `Gateway` to real sensors, on the wall clock."""

    tick_s = 0.05
    default_out = "runs/mission"

    def __init__(self) -> None:
        super().__init__("gateway")
        if self.lockstep or self.get_parameter("use_sim_time").value:
            raise InputError(
                "real sensors run on the wall clock; leave out use_sim_time and lockstep, or the "
                "scenario's gateway section"
            )
        if self.folder is None:
            raise InputError("the parameter out is empty; give the folder for the gateway's spool")
        self._gateway = Gateway(
            self.scenario,
            self.folder,
            self.clock.now_s(),
            calendar_offset_s=self.clock.calendar_offset_s,
        )
        self.keep(self._gateway.database, self._gateway.path)
        self._logged = ""
        self._mail: list[object] = []
        self.attach(self._gateway, Gateway.sends)

    def deliver(self, message: object, topic: str = "") -> None:
        """Mail waits for the next tick, as a step may have many uplinks to store first."""
        self._mail.append(message)

    def step(self, inbox: list[object]) -> None:
        mail = self._mail
        self._mail = []
        super().step(inbox + mail)
        self.pace(self.tick_s if self._gateway.busy else _IDLE_TICK_S)
        if (link_fault := self._gateway.link_fault) != self._logged:
            self._logged = link_fault
            self.get_logger().warning(link_fault or "the link to the sensors is back")

    def faults(self) -> list[str]:
        return super().faults() + self._gateway.faults()

    def figures(self) -> Mapping[str, object]:
        return self._gateway.figures()

    def close(self) -> None:
        self._gateway.close()
        super().close()


if __name__ == "__main__":
    run(RealGatewayNode)
