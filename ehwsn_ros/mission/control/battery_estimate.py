"""What a controller believes that its rover's battery holds."""

import math
from collections.abc import Sequence

from ehwsn_ros.mission.control.drain_estimate import DrainEstimate
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.vehicle import Rover


class BatteryEstimate:
    """The latest reading, less what has been used since.

    Only a battery that has never been `measured` is assumed to fill on the dock.
    """

    def __init__(self, rover: Rover, timeout_s: float = math.inf) -> None:
        """A measured battery is `silent` once it has given no reading for `timeout_s`."""
        self._rover = rover
        self._timeout_s = timeout_s
        self.level_j = rover.battery_j
        self.drain = DrainEstimate()
        self.measured = False
        self.reading: float | None = None  # the latest share, unless we have restarted since
        self.silent = False
        self.silent_s = math.inf  # when it will count as silent
        self._time_s: float | None = None

    def change(self, rover: Rover) -> None:
        """Takes up edited settings. The battery keeps its share of a full charge."""
        self.level_j *= rover.battery_j / self._rover.battery_j
        self._rover = rover

    def advance(
        self, now_s: float, distance_m: float, climb_m: float, *, doing: str, docked: bool
    ) -> None:
        """Moves on to `now_s`. It was `doing` "driving", "charging" a sensor, or neither."""
        rover = self._rover
        if self._time_s is None and self.measured:
            self.silent_s = now_s + self._timeout_s
        step_s = 0.0 if self._time_s is None else max(0.0, now_s - self._time_s)
        self._time_s = now_s
        if docked and not self.measured:
            self.level_j = min(self.level_j + rover.dock_w * step_s, rover.battery_j)
        elif self.silent or not docked:
            charge_s = step_s * (doing == "charging")
            used_j = rover.vehicle.energy_j(step_s, distance_m, charge_s, climb_m)
            driving = doing == "driving"
            self.drain.use(used_j / rover.battery_j, driving=driving)
            factor = self.drain.driving if driving else self.drain.parked
            self.level_j = max(self.level_j - factor * used_j, 0.0)
        self.silent |= is_due(self.silent_s, now_s)

    def read(self, now_s: float, share: float, *, at_depot: bool) -> None:
        """Takes in a measured level, from 0 to 1."""
        self.level_j = share * self._rover.battery_j
        self.reading = share
        self.measured = True
        self.silent = False
        self.silent_s = now_s + self._timeout_s
        if at_depot:
            self.drain.begin(share)
        else:
            self.drain.read(share)

    def save(self) -> tuple[float, ...]:
        """Ten numbers for `restore`. The level is not among them."""
        return (self.measured, self.silent, *self.drain.save())

    def restore(self, saved: Sequence[float]) -> None:
        self.measured = bool(saved[0])
        self.silent = bool(saved[1])
        self.drain.restore(saved[2:])
