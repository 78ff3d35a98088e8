"""The linear program of Tang et al., section IV-A, and its rounding."""

import numpy as np
from scipy.optimize import LinearConstraint

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.partial_schedule import CoverageInstance, CoverageSolution
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise


def lp_rounding(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Each sensor wakes in each slot with the chance that the linear program gives.

    One draw for each sensor picks all its slots, so that it meets its budget exactly and needs no
    repair. The program takes no notice of the radio, so sensors with no path are put to sleep.
    """
    draws = np.random.default_rng(instance.seed).random(len(instance.budgets))
    totals = np.minimum(np.cumsum(relaxed(instance, deadline), axis=0), instance.budgets)
    awake = np.diff(np.floor(totals + draws), axis=0, prepend=0) > 0
    return CoverageSolution(instance.connected(awake & (instance.sees.getnnz(axis=1) > 0)))


def relaxed(instance: CoverageInstance, deadline: Deadline) -> Array:
    """An optimum of the program, slots by sensors, with few fractions.

    The utility is concave and the slots are alike. So a solution is optimal if each target's
    watchers, in every slot, lie between the whole numbers on either side of their mean. That is
    solved a slot at a time, each leaving a rest that could be spread evenly over the later slots.
    At the time limit the rest is spread so.
    """
    seen = instance.sees.T.tocsr()
    fewest = np.floor(instance.target_budgets / instance.slots)
    most = np.ceil(instance.target_budgets / instance.slots)
    slots_left = instance.budgets.astype(float)
    chances = []
    for later in range(instance.slots - 1, -1, -1):
        target_budgets = seen @ slots_left
        found = None
        if later:
            low = np.maximum(fewest, target_budgets - later * most)
            high = target_budgets - later * fewest
            even = LinearConstraint(seen, low, np.maximum(np.minimum(most, high), low))
            must = (slots_left - later).clip(0, 1)
            may = slots_left.clip(0, 1)
            found, *_ = maximise(
                0 * slots_left, [even], deadline, integer=False, lower=must, upper=may
            )
        chances.append((slots_left / (later + 1) if found is None else found).clip(0, 1))
        slots_left = slots_left - chances[-1]
    return np.array(chances)
