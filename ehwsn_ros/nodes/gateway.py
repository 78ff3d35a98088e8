"""The gateway: to real sensors if the scenario names one, and otherwise to a simulated field."""

from ehwsn_ros.gateways.persistent_field import PersistentField
from ehwsn_ros.io.run.folder import FIELD
from ehwsn_ros.model.messages import ChargeReport, ChargingRequest, Readings, SensorStates
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.ros.runtime.node import PackageNode, run
from ehwsn_ros.ros.runtime.parameters import scenario_of
from ehwsn_ros.simulation.field import SimulatedField

_REAL_TIME_PERIOD_S = 5.0


class SimulatedGatewayNode(ActorNode):
    """Runs a simulated field, and publishes what a gateway to it would."""

    tick_s = 0.25

    def __init__(self) -> None:
        super().__init__("gateway")
        field = (
            SimulatedField(self.scenario)
            if self.lockstep
            else SimulatedField(self.scenario, _REAL_TIME_PERIOD_S)
        )
        self._persistent = PersistentField(field, self.folder / FIELD) if self.folder else None
        self.attach(
            self._persistent or field, (SensorStates, ChargingRequest, ChargeReport, Readings)
        )
        if self._persistent and self.folder:
            self.keep(self._persistent.database, self.folder / FIELD)
            self.clock.catch_up(self._persistent.time_s)
        self.join(time_s=self._persistent.time_s if self._persistent else 0.0)

    def figures(self) -> dict[str, object]:
        return {"awaiting_receipt": self._persistent.waiting} if self._persistent else {}


def gateway() -> PackageNode:
    """Makes the real or the simulated gateway's node, as the scenario says.

    The scenario is a parameter of the node `gateway`, so a short-lived node of that name reads it.
    """
    reader = PackageNode("gateway")
    real = "gateway" in scenario_of(reader).document
    reader.destroy_node()
    if not real:
        return SimulatedGatewayNode()
    from ehwsn_ros.nodes.real_gateway import RealGatewayNode

    return RealGatewayNode()


if __name__ == "__main__":
    run(gateway)
