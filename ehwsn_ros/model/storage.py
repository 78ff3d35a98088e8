"""The energy stores of a field of sensors."""

from dataclasses import dataclass

import numpy as np

from ehwsn_ros.model.arrays import Array, copy_rows
from ehwsn_ros.model.sensors import Sensors

AwakeIntervals = list[tuple[float, float]]  # start and end, in seconds from the start of a step
_MAX_SWITCHES = 100  # in one step; a store that flickers faster stays dark for the rest of it


@dataclass
class EnergyBalance:
    """Each sensor's energy flows so far, in joules. Inflow less outflow is the change in level."""

    harvested_j: Array
    charged_j: Array
    converted_j: Array  # lost on the way into the store
    leaked_j: Array
    spilled_j: Array  # arrived while it was full
    consumed_j: Array
    radio_j: Array


class Storage:
    """Simulates every sensor's energy store.

    A sensor goes dark (shuts down) the moment that its store is empty. It restarts when the store
    has refilled to `restart_above`.
    """

    def __init__(self, sensors: Sensors) -> None:
        self._capacity_j = sensors.capacity_j
        self._efficiency = sensors.store_efficiency
        self._leak_per_s = sensors.leak_per_day / 86_400
        self._retired = sensors.retired
        self.load_w = sensors.load_w * ~sensors.retired
        self._restart_j = sensors.restart_above * sensors.capacity_j
        self.level_j = sensors.initial_charge * sensors.capacity_j
        self.dark = (self.level_j <= 0) & ~sensors.retired
        self.downtime_s = np.zeros(len(sensors))
        self.balance = EnergyBalance(*np.zeros((7, len(sensors))))

    def advance(
        self, step_s: float, harvest_w: Array, charge_w: Array
    ) -> dict[int, AwakeIntervals]:
        """Advances by `step_s`, with each sensor's harvested and charging power held constant.

        Returns the awake intervals, by row, of the sensors that went dark or restarted in the step.
        """
        offered_w = harvest_w + charge_w
        stored_w = offered_w * self._efficiency
        leak_w = self.level_j * self._leak_per_s
        awake_s = step_s * ~self.dark
        level = self.level_j + (stored_w - leak_w) * step_s - self.load_w * awake_s
        leaked_j = leak_w * step_s

        switched: dict[int, AwakeIntervals] = {}
        for row in np.flatnonzero(
            np.where(self.dark, level >= self._restart_j, level < 0)
        ).tolist():
            switched[row], level[row], leaked_j[row] = self._advance_one(row, step_s, stored_w[row])
            awake_s[row] = sum(end - start for start, end in switched[row])

        self.level_j = np.minimum(level, self._capacity_j)
        self.downtime_s = self.downtime_s + (step_s - awake_s)
        balance = self.balance
        balance.harvested_j = balance.harvested_j + harvest_w * step_s
        balance.charged_j += charge_w * step_s
        balance.converted_j += (offered_w - stored_w) * step_s
        balance.leaked_j += leaked_j
        balance.spilled_j += level - self.level_j
        balance.consumed_j += self.load_w * awake_s
        return switched

    def state(self) -> dict[str, Array]:
        """Returns the arrays that `restore` needs. They are not copies."""
        own = {"level_j": self.level_j, "dark": self.dark, "downtime_s": self.downtime_s}
        return own | vars(self.balance)

    def restore(self, state: dict[str, Array]) -> None:
        """Continues from a saved `state`, which may be of fewer sensors or of other hardware."""
        for name, array in self.state().items():
            copy_rows(array, state[name])
        self.balance.spilled_j += np.maximum(self.level_j - self._capacity_j, 0)
        self.level_j = np.minimum(self.level_j, self._capacity_j)
        self.dark &= ~self._retired

    def spend_on_radio(self, row: int, energy_j: float) -> None:
        """Takes the energy of an upload from the sensor in `row`."""
        self.level_j[row] -= energy_j
        self.balance.radio_j[row] += energy_j

    def _advance_one(
        self, row: int, step_s: float, stored_w: float
    ) -> tuple[AwakeIntervals, float, float]:
        """Steps one sensor from switch to switch.

        Returns its intervals, level and leaked joules.
        """
        level = float(self.level_j[row])
        dark = bool(self.dark[row])
        now = 0.0
        leaked_j = 0.0
        intervals: AwakeIntervals = []
        for switches in range(_MAX_SWITCHES + 1):
            last = switches == _MAX_SWITCHES
            dark = dark or last
            leak_w = level * self._leak_per_s[row]
            net_w = float(stored_w - leak_w - (0 if dark else self.load_w[row]))
            target = float(self._restart_j[row]) if dark else 0.0
            heading_there = not last and (net_w > 0 if dark else net_w < 0)
            until_s = max(0.0, (target - level) / net_w) if heading_there else np.inf
            span_s = min(until_s, step_s - now)
            if not dark:
                intervals.append((now, now + span_s))
            level = max(0.0, level + net_w * span_s)
            leaked_j += leak_w * span_s
            now += span_s
            if until_s > span_s:
                break
            dark = not dark
        self.dark = self.dark.copy()  # reports already sent share the old array
        self.dark[row] = dark
        return intervals, level, leaked_j
