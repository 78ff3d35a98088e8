"""Carries out one rover's tours."""

import time
from typing import Any

from ehwsn_ros.mission.drive import GoalDrive
from ehwsn_ros.mission.guard import Guard
from ehwsn_ros.mission.pilot import Pilot
from ehwsn_ros.mission.steering import Steering
from ehwsn_ros.model.messages import (
    ChargerCommand,
    CollectionCommand,
    Phase,
    RoverState,
    TourResult,
)
from ehwsn_ros.model.motion import DriveGoal, Velocity
from ehwsn_ros.nodes.actor_node import ActorNode
from ehwsn_ros.nodes.emergency import EmergencyStop
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.rover_link import RoverLink
from ehwsn_ros.nodes.settings import with_rover
from ehwsn_ros.nodes.tour_server import ACTION, TourServer

_CHARGER_EVERY_S = 0.25
_LAST_WORDS_S = 0.3


class Controller(ActorNode):
    def __init__(self) -> None:
        super().__init__("controller", of_a_rover=True)
        self.scenario, nav2 = with_rover(self, self.scenario)
        link = self.scenario.interface
        drive = GoalDrive(link.nav2_grace_s) if nav2 else Steering(self.scenario.rover)
        self._pilot = Pilot(self.scenario, drive, self._guard())
        self._link: RoverLink | None = None
        self._closing = False
        self.attach(self._pilot, (RoverState, ChargerCommand, CollectionCommand, Velocity))
        action = self.full_name(ACTION, self.scenario.rover)
        self._tours = TourServer(self, action, self.deliver)
        self._emergency = EmergencyStop(self, self.deliver)
        if self.lockstep:
            self.join(action)
        else:
            watched = self.setting("needs_watchdog", False, "Stand still unless a watchdog runs.")
            self._link = RoverLink(self, nav2=nav2, needs_watchdog=watched)
            self._link.check()
            self.every(_CHARGER_EVERY_S, self._repeat_charger)

    def _guard(self) -> Guard:
        if self.lockstep:
            return Guard(self.scenario.boundary)  # no message is ever late in lockstep
        link = self.scenario.interface
        speed = self.setting("speed", 1.0, "How fast simulated time runs; it stretches time-outs.")
        return Guard(
            self.scenario.boundary,
            pose_timeout_s=link.pose_timeout_s * max(1, speed),
            dispatcher_timeout_s=link.dispatcher_timeout_s * max(1, speed),
            scan_timeout_s=link.scan_timeout_s * max(1, speed),
        )

    def is_due(self) -> bool:
        return True  # silence is news too

    def step(self, inbox: list[Any]) -> None:
        if not self._closing:
            super().step(inbox)
        if self._link is not None:
            busy = self._pilot.phase != Phase.IDLE
            self._link.keep_up(busy=busy, must_stand=self._emergency.engaged)

    def send(self, message: Any) -> None:
        if isinstance(message, TourResult):
            self._tours.finish(message)
        elif self._link is not None and isinstance(message, Velocity | DriveGoal):
            self._link.send(message)
        else:
            super().send(message)
        if isinstance(message, RoverState):
            self._tours.report(message)

    def faults(self) -> list[str]:
        return super().faults() or list(filter(None, [self._pilot.hold]))

    def close(self) -> None:
        """Spins a little longer, so that the stop is repeated and the goals are answered."""
        self._closing, until_s = True, time.monotonic() + _LAST_WORDS_S
        for message in self._pilot.shut_down(self.now_s):
            self.send(message)
        while time.monotonic() < until_s:
            self.executor.spin_once(0.02)
        if self._link is not None:
            self._link.sign_off()
        super().close()

    def _repeat_charger(self) -> None:
        """Charger hardware can then switch itself off when we fall silent."""
        if self._pilot.charging:
            self.send(ChargerCommand(self.now_s, self.scenario.rover.name, self._pilot.charging))


if __name__ == "__main__":
    run(Controller)
