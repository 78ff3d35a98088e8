"""Which nodes make a mission, with their parameters. Launch files and `ehwsn mission` both ask."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ehwsn_ros.model.errors import number
from ehwsn_ros.model.scenario import Scenario

# A simulated rover's `cmd_vel` must not reach a real one.
LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
# The nodes' arrays are small, and idle threads would spin on cores that other nodes need.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}

Roster = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Mission:
    scenario: Scenario
    path: Path | None  # of the scenario; None is the bundled farm
    out: Path
    overwrite: bool = False

    def with_builtin_rover(self, speed: float) -> Roster:
        shared = {**self._settings(), "lockstep": True}
        rover = {**self._settings(), "speed": number("speed", speed, positive=True)}
        return {"controller": shared, "builtin_rover": rover, **self._field_and_office(shared)}

    def _settings(self) -> dict[str, Any]:
        return {
            "scenario": str(self.path.expanduser().absolute()) if self.path else "",
            "seed": self.scenario.seed,
            "duration_s": self.scenario.duration_s,
        }

    def _field_and_office(self, shared: dict[str, Any]) -> Roster:
        run = {"out": str(self.out.expanduser().absolute()), "overwrite": self.overwrite}
        return {"gateway": shared, "planner": {}, "scheduler": {}, "dispatcher": {**shared, **run}}
