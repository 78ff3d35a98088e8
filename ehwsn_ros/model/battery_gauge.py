"""Converts the percentage or voltage that a real sensor reports to its state of charge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

# Typical resting volts of one cell, and its share of a full charge at each.
_SHARES = (0, 0.1, 0.2, 0.4, 0.6, 0.8, 1)
_CELL_VOLTS = {
    "li_ion": (3.1, 3.3, 3.42, 3.63, 3.8, 3.99, 4.19),
    "lifepo4": (3.0, 3.12, 3.2, 3.25, 3.27, 3.32, 3.4),
    "nimh": (1.0, 1.15, 1.21, 1.24, 1.26, 1.28, 1.4),
    "alkaline": (1.0, 1.1, 1.15, 1.23, 1.28, 1.35, 1.58),
    "lead_acid": (1.95, 1.96, 1.97, 1.99, 2.03, 2.07, 2.12),
    # Energy goes with the square of the volts, here from 1 V to 2.7 V.
    "supercapacitor": tuple((1 + share * (2.7**2 - 1)) ** 0.5 for share in _SHARES),
}
# Further off its curve than this, a voltage is a failed measurement or the wrong chemistry.
_MIN_OF_EMPTY = 0.5
_MAX_OF_FULL = 1.3


class BatteryReport(NamedTuple):
    """A battery level as a sensor reported it."""

    amount: float
    unit: str  # "percent" or "volts"
    time_s: float | None = None  # Unix time, if it differs from that of the uplink


class BatteryGauge:
    """Reads battery reports by one group of `gateway.battery` settings.

    `where` names those settings in errors.
    """

    def __init__(self, settings: Document, where: str) -> None:
        self.field = settings.get("field", ())
        self.from_network = settings["from_network"]
        self._curve: tuple[Array, Array] | None = None
        if "curve" in settings:
            volts, shares = np.array(sorted(settings["curve"]), dtype=float).T
            if (np.diff(volts) <= 0).any() or (np.diff(shares) < 0).any() or shares.max() > 1:
                raise InputError(f"{where}.curve needs [volts, share] pairs that rise from 0 to 1")
            self._curve = (volts * settings["cells"], shares)
        elif "chemistry" in settings:
            self._curve = (
                np.array(_CELL_VOLTS[settings["chemistry"]]) * settings["cells"],
                np.array(_SHARES),
            )
        self.unit = settings.get("unit", "volts" if self._curve else "")
        if self._curve is None and self.unit in ("volts", "millivolts"):
            raise InputError(f"{where}.unit is {self.unit}; add a chemistry or a curve")

    def share(self, battery: BatteryReport) -> float | None:
        """Returns the state of charge from 0 to 1, or None if the report is not usable."""
        if battery.unit == "percent":
            return battery.amount / 100 if 0 <= battery.amount <= 100 else None
        if battery.unit != "volts" or self._curve is None:
            return None
        volts, shares = self._curve
        plausible = _MIN_OF_EMPTY * volts[0] < battery.amount <= _MAX_OF_FULL * volts[-1]
        return float(np.interp(battery.amount, volts, shares)) if plausible else None


def gauges(settings: Document, ids: Sequence[str]) -> dict[str, BatteryGauge]:
    """Returns the gauge for each sensor id. A group's settings override the section's."""
    by_sensor = dict.fromkeys(ids, BatteryGauge(settings, "gateway.battery"))
    for index, group in enumerate(settings["groups"]):
        where = f"gateway.battery.groups[{index}]"
        if unknown := [sensor for sensor in group["sensors"] if sensor not in by_sensor]:
            raise InputError(f"{where} names {unknown[0]!r}, which is no sensor's id")
        shared = {k: v for k, v in settings.items() if k != "curve" or "chemistry" not in group}
        by_sensor |= dict.fromkeys(group["sensors"], BatteryGauge(shared | group, where))
    return by_sensor
