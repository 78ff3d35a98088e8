"""Whether any speeds will do and, if not, what binds."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.scheduling.speeds.instance import ROUNDING, SpeedInstance, in_modes
from ehwsn_ros.scheduling.speeds.tree import BASE

_ENDS_SHOWN = 6  # sensors at each end of a long path


def require_time(instance: SpeedInstance) -> None:
    """Raises `InfeasibleError` if even top speed misses the deadline."""
    time_s = in_modes(instance.time_s, instance.top_speed)
    if not instance.on_time(time_s):
        raise InfeasibleError(
            f"the deadline is {instance.deadline_s:g} s, but even at top speed "
            f"{_slowest_path(instance, time_s)}; allow that long, aggregate, or shorten the path"
        )


def require_energy(instance: SpeedInstance) -> None:
    """Raises `InfeasibleError` if all speeds that meet the deadline empty some sensor."""
    advice = "lengthen period_s, or set allow_empty for the speeds that lack least"
    best_j = instance.reserve_j.max(axis=1)
    if best_j.min() <= 0:
        raise InfeasibleError(
            f"sensor {best_j.argmin()} runs empty at any speed, ending the epoch at "
            f"{best_j.min():g} J at best; {advice}"
        )
    _, time_s = instance.fastest_alive()
    if not instance.on_time(time_s):
        raise InfeasibleError(
            f"the deadline is {instance.deadline_s:g} s, but at speeds that empty no sensor "
            f"{_slowest_path(instance, time_s)}; allow that long, {advice}"
        )


def checked_latency_s(instance: SpeedInstance, modes: Array) -> Array:
    """Each sensor's latency to the base. Raises `PlanRejectedError` past the deadline.

    It adds the times hop by hop, and not as the methods do, so that it checks them.
    """
    latency_s = [*in_modes(instance.time_s, modes).tolist(), 0.0]
    parents = instance.tree.parents.tolist()
    for row in instance.tree.order.tolist():
        latency_s[row] += latency_s[parents[row]]
    if max(latency_s) > instance.allowed_s * (1 + ROUNDING):
        raise PlanRejectedError(
            f"the speeds take {max(latency_s):g} s, past the deadline of {instance.deadline_s:g} s"
        )
    return np.array(latency_s[:BASE])


def _slowest_path(instance: SpeedInstance, time_s: Array) -> str:
    rows = instance.tree.path(int(instance.tree.along_paths(time_s).argmax()))
    names = [*map(str, rows), "base"]
    if len(rows) > 2 * _ENDS_SHOWN:
        names[_ENDS_SHOWN : -_ENDS_SHOWN - 1] = ["..."]
    # With these digits, the figure is accepted as a deadline.
    return f"the path {' > '.join(names)} takes {time_s[rows].sum():.10g} s, the least possible"
