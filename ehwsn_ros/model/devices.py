"""Matches the device names in uplinks to the scenario's sensors."""

import re
from collections.abc import Sequence

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

_SEPARATORS = re.compile(r"^(0x|eui-)|[-:. ]")
_EUI = re.compile(r"[0-9a-f]{16}")


class Devices:
    """Finds a sensor by its `device` if it has one, and otherwise by its id.

    A retired sensor gives its device up to any other. Raises `InputError` if two sensors in service
    are the same device.
    """

    def __init__(self, sensors: Sequence[Document]) -> None:
        self._rows: dict[str, int] = {}
        retired: dict[str, int] = {}
        for row, sensor in enumerate(sensors):
            name = device_of(sensor)
            if sensor.get("retired"):
                retired[name] = row
            elif (other := self._rows.setdefault(name, row)) != row:
                raise InputError(
                    f"the sensors {sensors[other]['id']} and {sensors[row]['id']} are both the "
                    f"device {name}; give each its own `device`"
                )
        self._rows = retired | self._rows

    def row(self, names: Sequence[str]) -> int | None:
        """Returns the sensor's row for the first of `names` that is known, or None."""
        return next((self._rows[key] for key in map(_key, names) if key in self._rows), None)


def device_of(sensor: Document) -> str:
    """Returns the name of a sensor's device, in one spelling."""
    return _key(str(sensor.get("device", sensor["id"])))


def _key(name: str) -> str:
    """An EUI is the same however it is written. Any other name is exact."""
    digits = _SEPARATORS.sub("", name.lower())
    return digits if _EUI.fullmatch(digits) else name
