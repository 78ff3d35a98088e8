"""Matches the device names in uplinks to the scenario's sensors."""

import re
from collections.abc import Sequence

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

_SEPARATORS = re.compile(r"^(0x|eui-)|[-:. ]")
_EUI = re.compile(r"[0-9a-f]{16}")


class Devices:
    """Finds a sensor by its `device` if it has one, and otherwise by its id.

    Raises `InputError` if two sensors are the same device.
    """

    def __init__(self, sensors: Sequence[Document]) -> None:
        names = [str(sensor.get("device", sensor["id"])) for sensor in sensors]
        self._rows: dict[str, int] = {}
        for row, name in enumerate(names):
            if (other := self._rows.setdefault(_key(name), row)) != row:
                raise InputError(
                    f"the sensors {sensors[other]['id']} and {sensors[row]['id']} are both the "
                    f"device {name}; give each its own `device`"
                )

    def row(self, names: Sequence[str]) -> int | None:
        """Returns the sensor's row for the first of `names` that is known, or None."""
        return next((self._rows[key] for key in map(_key, names) if key in self._rows), None)


def _key(name: str) -> str:
    """An EUI is the same however it is written. Any other name is exact."""
    digits = _SEPARATORS.sub("", name.lower())
    return digits if _EUI.fullmatch(digits) else name
