"""Which sensor a device is."""

import re
from collections.abc import Sequence
from typing import Any

from ehwsn_ros.model.errors import InputError

_SEPARATORS = re.compile(r"^(0x|eui-)|[-:. ]")
_EUI = re.compile(r"[0-9a-f]{16}")


class Devices:
    """A sensor answers to its `device` if it has one, and otherwise to its id."""

    def __init__(self, sensors: Sequence[dict[str, Any]]) -> None:
        names = [sensor.get("device", sensor["id"]) for sensor in sensors]
        self._rows: dict[str, int] = {}
        for row, name in enumerate(names):
            if (other := self._rows.setdefault(_key(name), row)) != row:
                raise InputError(
                    f"the sensors {sensors[other]['id']} and {sensors[row]['id']} are both the "
                    f"device {name}; give each its own `device`"
                )

    def row(self, names: Sequence[str]) -> int | None:
        return next((self._rows[key] for key in map(_key, names) if key in self._rows), None)


def _key(name: str) -> str:
    """An EUI is the same however it is written. Any other name is exact."""
    digits = _SEPARATORS.sub("", name.lower())
    return digits if _EUI.fullmatch(digits) else name
