"""The whole problem as an integer program, for small fields."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.partial_schedule import (
    OPTIMAL_GAP,
    CoverageInstance,
    CoverageSolution,
)
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise

_MAX_NODES = 100


def solve_program(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution | None:
    """The best schedule that HiGHS finds, or None if it finds none.

    The columns are wakings, steps of the two utilities, and flows that prove each path to the sink.
    """
    slots = instance.slots
    sensors = len(instance.budgets)
    targets = len(instance.weights)
    per_sensor, per_slot = instance.utility
    useful = np.count_nonzero(per_sensor) or 1
    step_target, step = np.nonzero(np.arange(useful) < instance.sees.getnnz(axis=0)[:, None])
    steps = _ones(step_target, targets)
    senders, receivers, near = _arcs(instance)
    far = sparse.identity(sensors, format="csr")[~instance.connectivity.direct]
    each = sparse.identity(slots)
    over = np.ones((1, slots))

    def in_each(block: sparse.spmatrix) -> sparse.spmatrix:
        return sparse.kron(each, block)

    firsts = steps.multiply(step == 0)
    slot_steps = sparse.kron(over, sparse.identity(targets))
    rows = [
        [sparse.kron(over, sparse.identity(sensors)), None, None, None],
        [in_each(-instance.sees.T), in_each(steps), None, None],
        [None, sparse.kron(over, -firsts), slot_steps, None],
        # A sensor out of the sink's range takes in a unit of flow. Only waking ones give any out.
        [in_each(far), None, None, in_each(far @ (senders - receivers))],
        [in_each(-far.shape[0] * sparse.identity(sensors)), None, None, in_each(senders)],
        # Implied by the flows, but it tightens the relaxation.
        [in_each(far - far @ near), None, None, None],
    ]
    matrix = sparse.bmat(rows, format="csr")
    gains = np.concatenate(
        [
            np.zeros(slots * sensors),
            np.tile(instance.weights[step_target] * per_sensor[step], slots),
            np.outer(per_slot[:slots], instance.weights).ravel(),
            np.zeros(slots * senders.shape[1]),
        ]
    )
    columns = np.arange(len(gains))
    found = maximise(
        gains * (1000 / instance.bound),  # clear of the solver's absolute tolerances
        [LinearConstraint(matrix, ub=np.pad(instance.budgets, (0, matrix.shape[0] - sensors)))],
        deadline,
        integer=columns < slots * sensors,
        upper=np.where(columns < len(gains) - slots * senders.shape[1], 1.0, sensors),
        gap=OPTIMAL_GAP,
        max_nodes=_MAX_NODES,
    )
    if found.values is None:
        return None
    return CoverageSolution(
        found.values[: slots * sensors].reshape(slots, sensors) > 0, found.optimal
    )


def _arcs(instance: CoverageInstance) -> tuple[sparse.csr_matrix, ...]:
    """Sensors by the arcs that they begin, and that they end; and sensors by their neighbours."""
    sensors = len(instance.budgets)
    near = np.array([instance.connectivity.neighbours(sensor) for sensor in range(sensors)])
    starts, ends = np.nonzero(near & ~instance.connectivity.direct)
    return _ones(starts, sensors), _ones(ends, sensors), sparse.csr_matrix(near, dtype=float)


def _ones(rows: Array, count: int) -> sparse.csr_matrix:
    """A column for each of `rows`, with a 1 in that row."""
    return sparse.csr_matrix((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))
