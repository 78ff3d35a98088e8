"""Learns how much energy a rover really uses, from how its battery falls."""

from collections.abc import Sequence

import numpy as np

# Energies are shares of the battery. A gauge's errors last while the level stays, so readings are
# weighed by the energy used between them, and not by their number.
_GAUGE_VARIANCE = 0.005**2 * 0.0025  # half a per cent, for each quarter of a per cent used
_MOST_WEIGHT = 0.01
_FIRST_READING = 0.01
_JUMP = 0.08  # a reading this far off is a glitch, or a new battery
_JUMPS_TO_BELIEVE = 3
# The two factors are expected to be off together, and to change as the ground does.
_TOGETHER = np.array([[1.0, 0.8], [0.8, 1.0]])
_CHANGE_VARIANCE = 0.1
_LEAST = 0.5
_MOST = 20.0
_STEADY = 0.05


def steadied(shown: float, value: float) -> float:
    """A factor that moves only when `value` has left it by 5%, and is exactly 1 near 1."""
    if abs(value / shown - 1) <= _STEADY:
        return shown
    return 1.0 if abs(value - 1) <= _STEADY else round(value, 2)


class DrainEstimate:
    """A Kalman filter on the level, and on real over modelled energy when `driving` and `parked`.

    Neither factor is given as less than 1, since a gauge that sticks looks like a frugal rover.
    """

    def __init__(self) -> None:
        self.driving = 1.0
        self.parked = 1.0
        self._state = np.ones(3)
        self._covariance = np.zeros((3, 3))
        self._covariance[1:, 1:] = _TOGETHER
        self._used = [0.0, 0.0]  # by the model since the last reading, driving and parked
        self._start: float | None = None
        self._has_level = False
        self._jumps = 0

    def use(self, share: float, *, driving: bool) -> None:
        """Adds what the scenario's model says was drawn."""
        self._used[not driving] += share

    def begin(self, share: float) -> None:
        """Takes in a reading that says nothing of the drain, such as one on the dock."""
        self._start = share
        self._has_level = True
        self._used = [0.0, 0.0]
        self._jumps = 0

    def read(self, share: float) -> None:
        """Takes in a reading from away from the dock."""
        used = sum(self._used)
        if not self._has_level or self._jumps >= _JUMPS_TO_BELIEVE:
            self.begin(share)
        elif used > 0:
            self._predict(used)
            self._correct(share, _GAUGE_VARIANCE / min(used, _MOST_WEIGHT))

    def doubt(self) -> None:
        """Goes half the way back to the scenario's drain, and is ready to learn afresh."""
        self._state[1:] = (self._state[1:] + 1) / 2
        self._covariance[1:, 1:] = _TOGETHER
        self._show()

    def save(self) -> tuple[float, ...]:
        """Eight numbers for `restore`."""
        factors = (self.driving, self.parked, *self._state[1:].tolist())
        return (*factors, *self._covariance[1:, 1:].ravel().tolist())

    def restore(self, saved: Sequence[float]) -> None:
        self.driving, self.parked = saved[:2]
        self._state[1:] = saved[2:4]
        self._covariance[1:, 1:] = np.reshape(saved[4:8], (2, 2))

    def _predict(self, used: float) -> None:
        if self._start is not None:
            self._state[0] = self._start
            self._covariance[0] = 0
            self._covariance[:, 0] = 0
            self._covariance[0, 0] = _FIRST_READING**2
            self._start = None
        model = np.eye(3)
        model[0, 1:] = np.negative(self._used)
        self._used = [0.0, 0.0]
        self._covariance[1:, 1:] += _CHANGE_VARIANCE * used * _TOGETHER
        self._state = model @ self._state
        self._covariance = model @ self._covariance @ model.T

    def _correct(self, share: float, variance: float) -> None:
        miss = share - self._state[0]
        shared = self._covariance[0].copy()
        if abs(miss) > _JUMP + 4 * abs(shared[0]) ** 0.5:
            self._jumps += 1
            return
        self._jumps = 0
        gain = shared / (shared[0] + variance)
        self._state += gain * miss
        self._covariance -= np.outer(gain, shared)
        self._state[1:] = self._state[1:].clip(_LEAST, _MOST)
        self._show()

    def _show(self) -> None:
        self.driving = steadied(self.driving, max(float(self._state[1]), 1.0))
        self.parked = steadied(self.parked, max(float(self._state[2]), 1.0))
