"""The gateway of a simulated field."""

from ehwsn_ros.model.messages import ChargeReport, ChargingRequest, Readings, SensorStates
from ehwsn_ros.nodes.actor_node import ActorNode
from ehwsn_ros.nodes.process import run
from ehwsn_ros.simulation.field import Field

_REAL_TIME_PERIOD_S = 5.0


class Gateway(ActorNode):
    tick_s = 0.1

    def __init__(self) -> None:
        super().__init__("gateway")
        field = Field(self.scenario) if self.lockstep else Field(self.scenario, _REAL_TIME_PERIOD_S)
        self.attach(field, (SensorStates, ChargingRequest, ChargeReport, Readings))
        if self.lockstep:
            self.join()


if __name__ == "__main__":
    run(Gateway)
