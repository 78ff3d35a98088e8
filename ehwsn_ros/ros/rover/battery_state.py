"""Reads a level from what a battery's driver sends, which seldom keeps to the standard."""

import math
from typing import NamedTuple

_CHARGING = 1  # values of `power_supply_status`
_DISCHARGING = 2
_NOT_CHARGING = 3
_FULL = 4

_MOST_FRACTION = 1.05
_MOST_OVERSHOOT = 1.2  # a gauge from 0 to 1 can pass 1 on the charger
_MOST_PERCENT = 105.0  # above that is a code, such as 255 for unknown
_NEARLY_EMPTY = 0.1
_GLITCH_READINGS = 2
_PROOF_VALUES = 3
_PROOF_S = 60.0
_DOUBT_S = 5.0
_LEAST_CURRENT_A = 0.02
_MOST_OVERVOLTAGE = 1.25

_SET_VOLTS = "set rover.interface.battery_volts to [volts when empty, volts when full]"


class BatteryFields(NamedTuple):
    """The fields of `sensor_msgs/BatteryState` that count. A driver leaves others NaN or 0."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    voltage: float = math.nan
    current: float = math.nan
    power_supply_status: int = 0
    present: bool = True


class PercentScale:
    """Tells a `percentage` from 0 to 1, as the standard has it, from one from 0 to 100.

    A value up to 1.05 fits both, so it is judged by those before it. Doubt gives the lower level.
    """

    def __init__(self) -> None:
        self._percent = False  # proven
        self._fraction: float | None = None  # the last level on the scale of 0 to 1
        self._high_count = 0  # of the present run of values above 1.05
        self._high_values: set[float] = set()
        self._high_since_s = 0.0
        self._doubt_until_s = -math.inf

    def share(self, value: float, now_s: float, hint: float | None) -> float | None:
        """The level, or None for a glitch. `hint` is the level by another measure, if any."""
        if value > _MOST_FRACTION:
            return self._high(value, now_s, hint)
        self._high_count = 0
        self._high_values.clear()
        if hint is not None and abs(hint - value) < abs(hint - value / 100) and hint > 0.3:
            self._percent = False
        elif hint is not None and hint < _NEARLY_EMPTY and value > 0.5:
            return min(value, hint)
        elif self._percent or now_s < self._doubt_until_s:
            return value / 100
        self._fraction = min(value, 1.0)
        return self._fraction

    def _high(self, value: float, now_s: float, hint: float | None) -> float | None:
        known = hint if hint is not None else None if self._percent else self._fraction
        if value <= _MOST_OVERSHOOT and known is not None and known >= 0.9:
            return known
        if not self._high_count:
            self._high_since_s = now_s
        self._high_count += 1
        if self._fraction is None:
            self._percent |= self._high_count > 1
            self._doubt_until_s = now_s + _DOUBT_S
        elif not self._percent:
            self._high_values.add(value)
            lasting = now_s - self._high_since_s > _PROOF_S
            self._percent = lasting or len(self._high_values) >= _PROOF_VALUES
            if not self._percent and self._high_count <= _GLITCH_READINGS:
                return None
        return min(value / 100, 1.0)


class BatteryStateReader:
    """Takes the level from `percentage`, or else `charge` and `capacity`, or else `voltage`.

    After each `read`, `problem` says what is wrong and, after a semicolon, what to do about it.
    `charging` is None unless the driver says.
    """

    def __init__(self, volts: tuple[float, ...] = ()) -> None:
        self.problem = ""
        self.charging: bool | None = None
        self._volts = volts  # when empty and when full
        self._scale = PercentScale()
        self._by_percentage: float | None = None  # the last level that it gave
        self._percentage_s = 0.0  # when it last gave one
        self._was_present = False
        self._signs_current = False

    def read(self, report: BatteryFields, now_s: float) -> float | None:
        """The level from 0 to 1, or None if this report gives none. `now_s` is a steady time."""
        self.problem = ""
        self.charging = self._is_charging(report)
        self._was_present |= report.present
        if self._was_present and not report.present:  # many drivers never set it
            self.problem = self._why_no_level(report)
            return None
        other = self._by_other_fields(report)
        if 0 < report.percentage <= _MOST_PERCENT:
            share = self._scale.share(report.percentage, now_s, other)
            self._by_percentage = share or self._by_percentage
            self._percentage_s = now_s
            return share
        has_fallen = report.percentage == 0 and self._by_percentage is not None
        if has_fallen and (self._by_percentage or 0) <= _NEARLY_EMPTY:
            return 0.0
        if other is not None:
            return other
        self.problem = self._why_no_level(report)
        # A leap to 0 is a glitch at first. If it lasts, doubt gives the lower level.
        return 0.0 if has_fallen and now_s > self._percentage_s + _DOUBT_S else None

    def _by_other_fields(self, report: BatteryFields) -> float | None:
        if 0 < report.charge <= report.capacity * _MOST_OVERSHOOT < math.inf:
            return min(report.charge / report.capacity, 1.0)
        if self._volts and 0 < report.voltage <= self._volts[1] * _MOST_OVERVOLTAGE:
            empty_v, full_v = self._volts
            return min(max((report.voltage - empty_v) / (full_v - empty_v), 0.0), 1.0)
        return None

    def _why_no_level(self, report: BatteryFields) -> str:
        has_volts = report.voltage > 0
        if not report.present and (self._was_present or not has_volts):
            return (
                "the battery's driver says that none is present; "
                "check the battery, or set rover.interface.battery_topic"
            )
        if has_volts and self._volts:
            return f"the battery's voltage is far above {self._volts[1]:g} V; {_SET_VOLTS}"
        if has_volts:
            return f"the battery gives volts, but no percentage above 0; {_SET_VOLTS}"
        return (
            "the battery gives no percentage above 0, no charge and no volts; "
            "charge it, have its driver fill one in, or set rover.interface.battery_topic"
        )

    def _is_charging(self, report: BatteryFields) -> bool | None:
        """Some drivers give the current no sign, so a positive one counts after a negative one."""
        draining = report.current < -_LEAST_CURRENT_A
        self._signs_current |= draining
        status = report.power_supply_status
        if status in (_CHARGING, _DISCHARGING, _NOT_CHARGING):
            return status == _CHARGING
        if draining:
            return False
        if self._signs_current and (status == _FULL or report.current > _LEAST_CURRENT_A):
            return True
        return None
