"""A Kalman filter that places the dead-reckoned track on the site.

Points are complex numbers. The state is the position, the factor that turns and scales a
dead-reckoned step into a step on the site, and the satellite error in standard deviations. The
model is linear in these, so the filter converges from any first heading.
"""

import cmath
import math

import numpy as np

from ehwsn_ros.model.arrays import Array

_POSITION = 0
_TURN = 1
_WANDER = 2
_WANDER_S = 60.0  # how long a receiver's error is taken to last
_JITTER = 0.7  # its noise from fix to fix, against the error that it states
_UNKNOWN_M = 1e4
# Standard deviations that a metre of driving, or a radian of turning, adds.
_SLIP_M = 0.04
_VEER_RAD = {True: 0.006, False: 0.02}  # by whether a gyro measures the turns
_TURN_SLIP_RAD = {True: 0.01, False: 0.1}


class PoseFilter:
    """Variances are those of one axis."""

    def __init__(self, yaw_rad: float, heading_error_rad: float) -> None:
        """`yaw_rad` is the angle of the dead-reckoned frame on the site, as far as it is known."""
        self._state = np.array([0, cmath.rect(1, yaw_rad), 0])
        self._covariance = np.diag([_UNKNOWN_M**2, heading_error_rad**2, 1]).astype(complex)

    @property
    def position(self) -> complex:
        return complex(self._state[_POSITION])

    @property
    def yaw_rad(self) -> float:
        """The angle of the dead-reckoned frame on the site."""
        return cmath.phase(self._state[_TURN])

    @property
    def error_m(self) -> float:
        """The position's standard deviation on each axis."""
        return math.sqrt(max(self._covariance[_POSITION, _POSITION].real, 0.0))

    def move(self, step: complex, step_s: float) -> None:
        """Follows a dead-reckoned step, in metres, that took `step_s`."""
        kept = math.exp(-step_s / _WANDER_S)
        model = np.array([[1, step, 0], [0, 1, 0], [0, 0, kept]])
        self._state = model @ self._state
        self._covariance = model @ self._covariance @ model.conj().T
        self._covariance[_WANDER, _WANDER] += 1 - kept**2

    def slip(self, distance_m: float, turn_rad: float, *, gyro: bool) -> None:
        """Adds the doubt that comes of driving and turning so far."""
        self._covariance[_POSITION, _POSITION] += _SLIP_M**2 * distance_m
        self._covariance[_TURN, _TURN] += (
            _VEER_RAD[gyro] ** 2 * distance_m + _TURN_SLIP_RAD[gyro] ** 2 * turn_rad
        )

    def doubt(self, position_m: float = _UNKNOWN_M, heading_rad: float = 0.0) -> None:
        """Adds these standard deviations, after a move that dead reckoning may have missed."""
        self._covariance[_POSITION, _POSITION] += position_m**2
        self._covariance[_TURN, _TURN] += heading_rad**2

    def surprise(self, point: complex, back: complex, error_m: float, *, wanders: bool) -> float:
        """How many standard deviations a fix lies from where it was expected."""
        row, variance = _fix_model(back, error_m, wanders)
        spread = (row @ self._covariance @ row.conj()).real + variance
        return abs(point - row @ self._state) / math.sqrt(spread)

    def fix(self, point: complex, back: complex, error_m: float, *, wanders: bool) -> None:
        """Takes in a fix. `back` is the dead-reckoned step from now to when it was taken.

        A satellite receiver's error `wanders`, so that many fixes say little more than one.
        """
        self._update(*_fix_model(back, error_m, wanders), point)

    def fix_heading(self, yaw_rad: float, error_rad: float) -> None:
        """Takes in a measured angle of the dead-reckoned frame. A surprising one is believed."""
        turn = cmath.rect(1, yaw_rad)
        miss = abs(turn - self._state[_TURN])
        if miss**2 > 16 * (self._covariance[_TURN, _TURN].real + error_rad**2):
            self.doubt(0.0, 100.0)
        self._update(np.array([0, 1, 0], dtype=complex), error_rad**2 + 1e-12, turn)

    def _update(self, row: Array, variance: float, measured: complex) -> None:
        shared = self._covariance @ row.conj()
        gain = shared / ((row @ shared).real + variance)
        self._state = self._state + gain * (measured - row @ self._state)
        kept = np.eye(3) - np.outer(gain, row)  # Joseph's form, which rounding cannot spoil
        self._covariance = kept @ self._covariance @ kept.conj().T
        self._covariance += variance * np.outer(gain, gain.conj())


def _fix_model(back: complex, error_m: float, wanders: bool) -> tuple[Array, float]:
    if wanders:
        return np.array([1, back, error_m], dtype=complex), (_JITTER * error_m) ** 2
    return np.array([1, back, 0], dtype=complex), error_m**2 + 1e-12
