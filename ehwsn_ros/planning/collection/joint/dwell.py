"""The best dwell times for a fixed set of stops, which is a concave problem."""

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.sparse import csr_array, issparse

from ehwsn_ros.model.arrays import Array

_MAX_STEPS = 40
_TO_THE_EDGE = 0.97  # how much of the way to the nearest bound a step may go


def share_out(
    rates: Array | csr_array,
    base: Array,
    full_utility: Array,
    guess_s: Array,
    tolerance: float,
    to_beat: float = -np.inf,
) -> tuple[Array, float] | None:
    """Dwell times with the sum of `guess_s` that maximise `worth @ sqrt(min(progress, 1))`.

    Progress is `base + dwells_s @ rates`. Also returns the utility of one more second, or gives
    None as soon as `to_beat` is plainly out of reach. `tolerance` is a share of the utility.

    A primal-dual interior-point method. Each sensor's unknowns are eliminated by hand, which leaves
    one equation a stop: a search solves hundreds of these, too many for SciPy's general solvers.
    """
    stops, sensors = rates.shape
    dwells_s = 0.9 * guess_s + 0.1 * guess_s.mean()
    progress = base + dwells_s @ rates
    credited = 0.9 * np.minimum(progress, 1)

    # Three kinds of bound, end to end: credited <= progress, credited <= 1 and dwell >= 0.
    sent = slice(sensors)
    full = slice(sensors, 2 * sensors)
    stay = slice(2 * sensors, None)
    slack = np.concatenate((progress - credited, 1 - credited, dwells_s))
    each = (
        0.5
        * full_utility
        / np.sqrt(credited)
        * slack[sent]
        * slack[full]
        / (slack[sent] + slack[full])
    )
    dual = np.concatenate((each, each, np.full(stops, each.sum() / stops))) / slack
    # Dwell bounds are few, and would be pinned far too early if they counted as one sensor each.
    weight = np.ones(len(slack))
    weight[stay] = max(1, 0.2 * sensors / stops)
    weight /= weight.sum()

    sides = np.ones((stops, 2))
    price = 0.0
    reach = 0.8
    for step in range(_MAX_STEPS):
        root = np.sqrt(credited)
        utility = full_utility @ root
        gap = slack @ dual
        if step > 1 and utility + gap < to_beat:
            return None
        if step > 1 and gap < tolerance * utility:
            break
        pull = gap * max(0.1, (1 - reach) ** 2) * weight / slack
        stiffness = dual / slack
        slope = 0.5 * full_utility / root
        bend = 0.5 * slope / credited + stiffness[full]
        total = bend + stiffness[sent]
        drift = (slope - pull[sent] - pull[full]) / total
        follow = stiffness[sent] / total

        system = (rates * (follow * bend)) @ rates.T
        system = system.toarray() if issparse(system) else system
        system.flat[:: stops + 1] += stiffness[stay]
        sides[:, 0] = rates @ (pull[sent] + stiffness[sent] * drift) + pull[stay]
        _, solved, failed = dposv(system, sides)
        if failed:  # so near the optimum that the system is singular
            break
        price = solved[:, 0].sum() / solved[:, 1].sum()
        longer_s = solved[:, 0] - price * solved[:, 1]

        more = longer_s @ rates
        credit = drift + follow * more
        slack_step = np.concatenate((more - credit, -credit, longer_s))
        dual_step = pull - dual - stiffness * slack_step
        steepest = min((slack_step / slack).min(), (credit / credited).min())
        reach = _TO_THE_EDGE / max(-steepest, _TO_THE_EDGE)
        credited += reach * credit
        slack += reach * slack_step
        dual += _TO_THE_EDGE / max(-(dual_step / dual).min(), _TO_THE_EDGE) * dual_step
    return slack[stay] * (guess_s.sum() / slack[stay].sum()), max(float(price), 0.0)
