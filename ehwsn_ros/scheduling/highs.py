"""Integer programs, solved by HiGHS within a deadline."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline

_OPTIMAL = 0
_INFEASIBLE = 2


class MilpResult(NamedTuple):
    """What HiGHS found and proved."""

    values: Array | None  # None: it found no solution
    bound: float  # no solution gains more: inf if unknown, and -inf if there is no solution
    optimal: bool  # to within `gap`


def maximise(
    gains: Array,
    constraints: Sequence[LinearConstraint],
    deadline: Deadline,
    *,
    integer: Array | bool = True,
    lower: Array | float = 0.0,
    upper: Array | float = 1.0,
    gap: float = 1e-6,
    max_nodes: int | None = None,
) -> MilpResult:
    """Maximises `gains @ x`, for x from `lower` to `upper` that keeps the constraints.

    `integer` marks the variables that must be whole numbers. The search ends within the share `gap`
    of the optimum. Unlike the deadline, `max_nodes` ends it at the same point on every run.
    """
    if deadline.passed():
        return MilpResult(None, np.inf, False)
    options = {"time_limit": deadline.left_s, "mip_rel_gap": gap}
    integer = np.broadcast_to(integer, len(gains))
    result = milp(
        -gains,
        constraints=constraints,
        integrality=integer.astype(int),
        bounds=Bounds(lower, upper),
        options=options if max_nodes is None else {**options, "node_limit": max_nodes},
    )
    if result.status == _INFEASIBLE:
        return MilpResult(None, -np.inf, False)
    optimal = result.status == _OPTIMAL
    deadline.timed_out |= not optimal and "time limit" in result.message.lower()
    bound = result.get("mip_dual_bound") if integer.any() else None
    if bound is None or not np.isfinite(bound):
        bound = result.fun if optimal else -np.inf
    values = None if result.x is None else np.where(integer, np.round(result.x), result.x)
    return MilpResult(values, -float(bound), optimal)
