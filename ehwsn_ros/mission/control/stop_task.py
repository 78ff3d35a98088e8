"""What a rover does once it has reached a stop: park there, or drive on along a road."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.control.leg_planner import LegEstimate, whole_seconds
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.messages import ChargerCommand, CollectionCommand, Stop
from ehwsn_ros.model.schedules import DRIVE_BY, SensorSchedules
from ehwsn_ros.navigation.road import still_ahead

_STALE_POWER_S = 1.0  # a report this soon after switching on may be from before
_POWER_WAIT_S = 5.0
_LEAST_POWER = 0.05  # of what the charger should deliver


class StopTask:
    """Switches the radio and the charger for one stop. The tour executor does any driving."""

    def __init__(
        self, estimate: StateEstimate, stop: Stop, now_s: float, road: LegEstimate | None
    ) -> None:
        self._scenario = estimate.scenario
        self._estimate = estimate
        self.stop = stop
        self.has_power: bool | None = None  # at the sensor; None unless the charger's driver tells
        self.road = road
        self._began_s = now_s
        self._began_m = estimate.distance_m
        self._place = self._odometric_place()
        self.until_s = now_s + (road.time_s if road else whole_seconds(stop.dwell_s))

    def begin(self) -> list[object]:
        """Returns the commands that start the work."""
        stop = self.stop
        rover = self._scenario.rover
        now_s = self._began_s
        out: list[object] = []
        if stop.senders:
            ids = np.array(self._scenario.sensors.ids, dtype=object)
            modes = np.equal.outer(ids, np.array(stop.senders, dtype=object)).astype(np.int8)
            out.append(SensorSchedules(now_s, DRIVE_BY, now_s, stop.slot_s, modes, rover.name))
        if rover.collects:
            out.append(CollectionCommand(now_s, rover.name, self.until_s))
        if stop.sensor_id:
            out.append(ChargerCommand(now_s, rover.name, stop.sensor_id))
        return out

    def hear_power(self, now_s: float, power_w: float) -> None:
        """Power that has once arrived counts for good, since a sensor that fills takes no more."""
        on_s = now_s - self._began_s
        if power_w >= _LEAST_POWER * self._scenario.rover.charger.delivered_w:
            self.has_power = True if on_s >= _STALE_POWER_S else self.has_power
        elif self.has_power is None and on_s >= _POWER_WAIT_S:
            self.has_power = False

    @property
    def was_moved(self) -> bool:
        """Whether the rover has left the place where the work began. A correction is no move."""
        return abs(self._odometric_place() - self._place) > self._scenario.rover.dock_range_m

    def _odometric_place(self) -> complex:
        return complex(*self._estimate.pose.point) - self._estimate.corrected_m

    def end(self, now_s: float, out: list[object]) -> Stop:
        """Adds the commands that end the work to `out`, and returns what is left of the stop."""
        stop = self.stop
        name = self._scenario.rover.name
        left_s = self.until_s - now_s
        if stop.sensor_id:
            out.append(ChargerCommand(now_s, name, ""))
        if left_s > INSTANT_S:
            out.append(CollectionCommand(now_s, name, now_s))
        stop = replace(stop, dwell_s=max(left_s, 0.0))
        if self.road is None:
            return stop
        share = (self._estimate.distance_m - self._began_m) / max(self.road.leg.length_m, INSTANT_S)
        return replace(
            stop,
            position=self._estimate.pose.point,
            road=still_ahead((stop.position, *stop.road), share),
            senders=stop.senders[int(min(share, 1) * len(stop.senders)) :] or stop.senders[-1:],
        )
