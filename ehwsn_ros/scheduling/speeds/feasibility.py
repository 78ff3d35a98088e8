"""Whether any speeds will do and, if not, what binds."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.scheduling.speeds.instance import ROUNDING, SpeedInstance, in_modes
from ehwsn_ros.scheduling.speeds.tree import BASE

_ENDS_SHOWN = 6  # sensors at each end of a long path


def require_time(choice: SpeedInstance) -> None:
    time_s = in_modes(choice.time_s, choice.top_speed)
    if not choice.on_time(time_s):
        raise InfeasibleError(
            f"the deadline is {choice.deadline_s:g} s, but even at top speed "
            f"{_slowest_path(choice, time_s)}; allow that long, aggregate, or shorten the path"
        )


def require_energy(choice: SpeedInstance) -> None:
    advice = "lengthen period_s, or set allow_empty for the speeds that lack least"
    best_j = choice.reserve_j.max(axis=1)
    if best_j.min() <= 0:
        raise InfeasibleError(
            f"sensor {best_j.argmin()} runs empty at any speed, ending the epoch at "
            f"{best_j.min():g} J at best; {advice}"
        )
    _, time_s = choice.fastest_alive()
    if not choice.on_time(time_s):
        raise InfeasibleError(
            f"the deadline is {choice.deadline_s:g} s, but at speeds that empty no sensor "
            f"{_slowest_path(choice, time_s)}; allow that long, {advice}"
        )


def checked_latency_s(choice: SpeedInstance, modes: Array) -> Array:
    """Each path's latency, added up hop by hop and not as the methods do it."""
    latency_s = [*in_modes(choice.time_s, modes).tolist(), 0.0]
    parents = choice.tree.parents.tolist()
    for row in choice.tree.order.tolist():
        latency_s[row] += latency_s[parents[row]]
    if max(latency_s) > choice.allowed_s * (1 + ROUNDING):
        raise PlanRejectedError(
            f"the speeds take {max(latency_s):g} s, past the deadline of {choice.deadline_s:g} s"
        )
    return np.array(latency_s[:BASE])


def _slowest_path(choice: SpeedInstance, time_s: Array) -> str:
    rows = choice.tree.path(int(choice.tree.along_paths(time_s).argmax()))
    names = [*map(str, rows), "base"]
    if len(rows) > 2 * _ENDS_SHOWN:
        names[_ENDS_SHOWN : -_ENDS_SHOWN - 1] = ["..."]
    # With these digits, the figure is accepted as a deadline.
    return f"the path {' > '.join(names)} takes {time_s[rows].sum():.10g} s, the least possible"
