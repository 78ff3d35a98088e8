"""Extracts a sensor's battery level from an uplink."""

import re
from collections.abc import Iterator, Sequence

from ehwsn_ros.gateways.field_paths import lookup
from ehwsn_ros.gateways.uplinks import Uplink, finite_number
from ehwsn_ros.model.battery_gauge import BatteryGauge, BatteryReport

_UNITS = {
    "percent": ("percent", 1.0),
    "fraction": ("percent", 100.0),
    "volts": ("volts", 1.0),
    "millivolts": ("volts", 0.001),
}
_SYMBOLS = {"%": "percent", "v": "volts", "mv": "millivolts"}
_QUANTITY = re.compile(r"([+-]?\d{1,15}(?:[.,]\d{1,20})?(?:[eE][+-]?\d\d?)?) ?([^\d.,].*)?", re.A)


def parse_quantity(value: object) -> tuple[float, str] | None:
    """Returns the number and unit in a value such as 3.4 or "3.384 V", or None if it has none."""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip())):
        return float(match[1].replace(",", ".")), (match[2] or "").strip()
    number = finite_number(value)
    return None if number is None else (number, "")


def first_field(uplink: Uplink, names: str | Sequence[str]) -> object:
    """Returns the first of the named fields that the decoded payload has, or None."""
    values = (lookup(uplink.fields, n) for n in ([names] if isinstance(names, str) else names))
    return next((value for value in values if value is not None), None)


def battery_reports(gauge: BatteryGauge, uplink: Uplink) -> Iterator[tuple[BatteryReport, bool]]:
    """Yields the levels in an uplink: the user's own field with True, then the network's."""
    if (found := parse_quantity(first_field(uplink, gauge.field))) is not None:
        amount, symbol = found
        named = _SYMBOLS.get(symbol.lower(), "") if symbol else gauge.unit
        unit, scale = _UNITS.get(named, (symbol or "in no stated unit", 1.0))
        yield BatteryReport(amount * scale, unit), True
    if uplink.battery is not None and gauge.from_network:
        yield uplink.battery, False
