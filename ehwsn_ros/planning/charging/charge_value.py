"""What charging a sensor is worth, when it is known how long each will last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import amounts, number

_SHORTEST_HORIZON_S = 3600.0
_FARTHEST = 4.0  # in horizons; a sensor that will last longer is still worth a little
_TOP_UP_SHARE = 0.05  # what a charge that could wait is worth, beside one that cannot
_AMPLE_REVISITS = 12  # life beyond this many chances of another visit adds ever less
_SHORTEST_SHARE = 0.25  # of a full charge


class SensorLifetimes(NamedTuple):
    """How long each of the waiting sensors will last. Arrays have one entry a sensor."""

    life_s: Array  # until it goes dark
    life_per_s: Array  # what a second of charging adds to that
    revisit_s: float  # about how long a sensor that is left out will have to wait
    urgent: Sequence[int] = ()  # rows to charge in full before any other is considered

    def checked(self, count: int) -> "SensorLifetimes":
        """Returns them for `count` sensors, or raises `InputError`."""
        if any(not 0 <= row < count for row in self.urgent):
            raise InputError(f"urgent has a row that is not among the {count} positions")
        return SensorLifetimes(
            amounts("life_s", self.life_s, count),
            amounts("life_per_s", self.life_per_s, count, positive=True),
            number("revisit_s", self.revisit_s, positive=True),
            self.urgent,
        )

    def among(self, rows: Array) -> "SensorLifetimes":
        """The lifetimes of these rows alone."""
        urgent = np.flatnonzero(np.isin(rows, self.urgent)).tolist()
        return SensorLifetimes(self.life_s[rows], self.life_per_s[rows], self.revisit_s, urgent)


class ChargeValue:
    """Values a charge by the time awake that it adds.

    That time is discounted by how far off it is, and by how well the charge could wait. The horizon
    is a typical sensor's life on a full charge, so nothing has to be set for a field.
    """

    def __init__(self, lifetimes: SensorLifetimes, full_s: Array) -> None:
        self._lifetimes = lifetimes
        self._full_s = full_s
        lives_s = lifetimes.life_s + lifetimes.life_per_s * full_s
        horizon_s = max(float(np.median(lives_s)), _SHORTEST_HORIZON_S)
        self._horizon_s = min(horizon_s, _AMPLE_REVISITS * lifetimes.revisit_s)
        eventually = np.exp(-np.minimum(lifetimes.life_s / horizon_s, _FARTHEST))
        self._nearness = (
            np.exp(-lifetimes.life_s / lifetimes.revisit_s) + _TOP_UP_SHARE * eventually
        )

    def of(self, dwell_s: Array) -> Array:
        """The value of charging each sensor for so long. An urgent one outweighs all the rest."""
        value = self._nearness * -np.expm1(-self._lifetimes.life_per_s * dwell_s / self._horizon_s)
        value[list(self._lifetimes.urgent)] = 1 + value.sum()
        return value

    def dwells_s(self, per_s: float) -> Array:
        """Each charge, cut short where another second of it is worth less than `per_s`."""
        rate = self._lifetimes.life_per_s / self._horizon_s
        dwell_s = np.ceil(np.log(self._nearness * rate / per_s) / rate)
        dwell_s[list(self._lifetimes.urgent)] = np.inf
        return np.clip(dwell_s, np.ceil(_SHORTEST_SHARE * self._full_s), self._full_s)
