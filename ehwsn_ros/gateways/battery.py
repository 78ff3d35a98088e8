"""Finds what an uplink says of its sensor's battery."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ehwsn_ros.gateways.json_fields import lookup
from ehwsn_ros.gateways.uplinks import Uplink, finite
from ehwsn_ros.model.battery_gauge import BatteryGauge, BatteryReport

_UNITS = {
    "percent": ("percent", 1.0),
    "fraction": ("percent", 100.0),
    "volts": ("volts", 1.0),
    "millivolts": ("volts", 0.001),
}
_SYMBOLS = {"%": "percent", "v": "volts", "mv": "millivolts"}
_QUANTITY = re.compile(r"([+-]?\d{1,15}(?:[.,]\d{1,20})?(?:[eE][+-]?\d\d?)?) ?([^\d.,].*)?", re.A)


def quantity(value: Any) -> tuple[float, str] | None:
    """A number and its unit, from a number or from text such as "3.384 V"."""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip())):
        return float(match[1].replace(",", ".")), (match[2] or "").strip()
    number = finite(value)
    return None if number is None else (number, "")


def first_found(uplink: Uplink, names: str | Sequence[str]) -> Any:
    values = (lookup(uplink.fields, n) for n in ([names] if isinstance(names, str) else names))
    return next((value for value in values if value is not None), None)


def battery_reports(gauge: BatteryGauge, uplink: Uplink) -> Iterator[BatteryReport]:
    """What an uplink says of its battery, the user's own field first."""
    if (found := quantity(first_found(uplink, gauge.field))) is not None:
        amount, symbol = found
        named = _SYMBOLS.get(symbol.lower(), "") if symbol else gauge.unit
        unit, scale = _UNITS.get(named, (symbol or "in no stated unit", 1.0))
        yield BatteryReport(amount * scale, unit)
    if uplink.battery is not None and gauge.from_network:
        yield uplink.battery
