"""What watching a target is worth: Ren's equation 2.9, or the detection of Tang et al."""

from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.scheduling.coverage.problem import CoverageProblem

_CURVES = {"sqrt": np.sqrt, "log": np.log1p}


class Utility(NamedTuple):
    """A concave utility, as its steps. Entry k of each array is the gain from k to k + 1."""

    per_sensor: Array  # of those that watch a target in one slot
    per_slot: Array  # of those in which a target is watched

    def total(self, watchers: Array, weights: Array) -> float:
        """The weighted utility, given how many sensors watch, as slots by targets."""
        in_slots = _sums(self.per_sensor)[watchers].sum(axis=0)
        return float(weights @ (in_slots + _sums(self.per_slot)[(watchers > 0).sum(axis=0)]))

    def bound(self, target_budgets: Array, slots: int, weights: Array) -> float:
        """The utility if each target's budget could be spread evenly over the slots.

        A target's budget is the sum over the sensors that see it. This is also the optimum of the
        linear program.
        """
        least, more = np.divmod(target_budgets, slots)
        return self.total(least + (np.arange(slots)[:, None] < more), weights)


def utility_of(problem: CoverageProblem, sensors: int, slots: int, repeats: float = 1) -> Utility:
    """The problem's utility, for a schedule of `slots` that is run `repeats` times."""
    detection = problem.share("detection")
    weight = problem.share("time_weight", positive=False)
    if problem.utility in ("", "detection"):
        gains = detection * (1 - detection) ** np.arange(sensors + 1)
        return Utility(repeats * gains, np.zeros(slots + 1))
    if problem.utility not in _CURVES:
        raise InputError(f"utility is {problem.utility!r}; use detection, {' or '.join(_CURVES)}")
    curve = _CURVES[problem.utility]
    return Utility(
        (1 - weight) * repeats * np.diff(curve(np.arange(sensors + 2))),
        weight * np.diff(curve(repeats * np.arange(slots + 2))),
    )


def _sums(gains: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(gains)])
