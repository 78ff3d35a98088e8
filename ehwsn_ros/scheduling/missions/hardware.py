"""The sensors' stores, draws and harvest, checked."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.scheduling.missions.checks import at_most, between, each, is_given, table
from ehwsn_ros.scheduling.missions.problem import AssignmentProblem

MAX_SLOTS = 10_000
MAX_SENSOR_SLOTS = 25_000_000
DAY_S = 86_400.0
# La Porta et al., section 4.2: a 25 F supercapacitor, and an ECO node with a 4.5 mW camera.
_CAPACITY_J = 90.0
_IDLE_W = 6e-6
_SERVING_W = 0.0135
# The paper gives neither of these two.
_BATTERY_J = 2000.0
_LEAK_PER_DAY = (0, 0.01, 0.03, 0.06, 0.12)
_MIN_EFFICIENCY = 1e-3
_MIN_SLOT_S = 1e-3


class Hardware:
    """The sensors' energy. Stored joules are those that would reach the load, after the loss.

    The C++ auctions read these attributes by name.
    """

    def __init__(self, problem: AssignmentProblem, sensors: int) -> None:
        self.sensors = sensors
        self.slots = _slots(problem.slots, sensors)
        self.slot_s = between("slot_s", problem.slot_s, _MIN_SLOT_S, DAY_S)
        self.edges_s = self.slot_s * np.arange(self.slots + 1)
        self.lifetime_s = float(self.edges_s[-1])
        charge, self.discharge_efficiency, self.battery_efficiency = (
            between(name, getattr(problem, name), _MIN_EFFICIENCY, 1)
            for name in ("charge_efficiency", "discharge_efficiency", "battery_efficiency")
        )
        self.round_trip = charge * self.discharge_efficiency

        capacity_j = each("capacity_j", problem.capacity_j, sensors, _CAPACITY_J)
        capacitor_j = each("capacitor_j", problem.capacitor_j, sensors, capacity_j)
        battery_j = each("battery_j", problem.battery_j, sensors, _BATTERY_J)
        new_j = each("battery_capacity_j", problem.battery_capacity_j, sensors, battery_j)
        self.idle_w = each("idle_w", problem.idle_w, sensors, _IDLE_W)
        self.serving_w = each("serving_w", problem.serving_w, sensors, _SERVING_W)
        at_most("capacitor_j", capacitor_j, "capacity_j", capacity_j)
        at_most("battery_j", battery_j, "battery_capacity_j", new_j)
        at_most("idle_w", self.idle_w, "serving_w", self.serving_w)
        self.capacity_j = capacity_j * self.discharge_efficiency
        self.capacitor_j = capacitor_j * self.discharge_efficiency
        self.battery_j = battery_j * self.battery_efficiency
        self.battery_capacity_j = new_j * self.battery_efficiency

        leak = problem.leak_per_day if is_given(problem.leak_per_day) else _LEAK_PER_DAY
        levels = max(len(leak), 2) if hasattr(leak, "__len__") else 2
        self.leak_per_slot = each("leak_per_day", leak, levels) * self.slot_s / DAY_S

        harvest_j = problem.harvest_j if is_given(problem.harvest_j) else 0.0
        self.harvest_w = self._power_w("harvest_j", harvest_j)
        self.forecast_w = self.harvest_w
        if is_given(problem.forecast_j):
            self.forecast_w = self._power_w("forecast_j", problem.forecast_j)

    def gain_w(self, surplus_w: Array) -> Array:
        """What the store gains from a surplus. The load takes from the panel first."""
        return np.minimum(surplus_w, surplus_w * self.round_trip)

    def _power_w(self, name: str, energy_j: ArrayLike) -> Array:
        """Slots by sensors."""
        rows_j = table(name, energy_j, self.sensors, self.slots, "slots")
        power_w = np.divide(rows_j.T, self.slot_s, order="C")
        return np.broadcast_to(power_w, (self.slots, self.sensors))


def _slots(slots: int, sensors: int) -> int:
    if not isinstance(slots, Integral) or slots < 1:
        raise InputError(f"slots is {slots!r}; it must be a whole number, at least 1")
    if slots > MAX_SLOTS or int(slots) * sensors > MAX_SENSOR_SLOTS:
        raise TooLargeError(
            f"there are {slots:,} slots and {sensors:,} sensors; the limits are {MAX_SLOTS:,} "
            f"slots and {MAX_SENSOR_SLOTS:,} for their product, so use longer slots"
        )
    return int(slots)
