"""Carries out one rover's tours."""

from typing import Any

from ehwsn_ros.mission.pilot import Pilot
from ehwsn_ros.mission.steering import Steering
from ehwsn_ros.model.messages import ChargerCommand, CollectionCommand, RoverState, TourResult
from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.nodes.actor_node import ActorNode
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.tour_server import ACTION, TourServer


class Controller(ActorNode):
    def __init__(self) -> None:
        super().__init__("controller", lockstep=True)
        self._pilot = Pilot(self.scenario, Steering(self.scenario.rover.vehicle))
        self.attach(self._pilot, (RoverState, ChargerCommand, CollectionCommand, Velocity))
        self._tours = TourServer(self, self.deliver)
        self.join(ACTION)

    def send(self, message: Any) -> None:
        if isinstance(message, TourResult):
            self._tours.finish(message)
            return
        super().send(message)
        if isinstance(message, RoverState):
            self._tours.report(message)

    def close(self) -> None:
        for message in self._pilot.shut_down(self.now_s):
            self.send(message)
        super().close()


if __name__ == "__main__":
    run(Controller)
