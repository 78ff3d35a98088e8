"""The whole problem as an integer program, for small fields."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.partial_schedule import CLOSE, CoverageInstance, CoverageSolution
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise

_MOST_NODES = 100


def solve_program(watch: CoverageInstance, deadline: Deadline) -> CoverageSolution | None:
    """Its columns are wakings, steps of the two utilities, and flows that prove each path."""
    slots = watch.slots
    sensors = len(watch.budgets)
    targets = len(watch.weights)
    per_sensor, per_slot = watch.utility
    useful = np.count_nonzero(per_sensor) or 1
    whose, step = np.nonzero(np.arange(useful) < watch.sees.getnnz(axis=0)[:, None])
    steps = _ones(whose, targets)
    senders, receivers, near = _arcs(watch)
    far = sparse.identity(sensors, format="csr")[~watch.links.direct]
    each = sparse.identity(slots)
    over = np.ones((1, slots))

    def in_each(block: sparse.spmatrix) -> sparse.spmatrix:
        return sparse.kron(each, block)

    firsts = steps.multiply(step == 0)
    slot_steps = sparse.kron(over, sparse.identity(targets))
    rows = [
        [sparse.kron(over, sparse.identity(sensors)), None, None, None],
        [in_each(-watch.sees.T), in_each(steps), None, None],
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
            np.tile(watch.weights[whose] * per_sensor[step], slots),
            np.outer(per_slot[:slots], watch.weights).ravel(),
            np.zeros(slots * senders.shape[1]),
        ]
    )
    columns = np.arange(len(gains))
    found = maximise(
        gains * (1000 / watch.bound),  # clear of the solver's absolute tolerances
        [LinearConstraint(matrix, ub=np.pad(watch.budgets, (0, matrix.shape[0] - sensors)))],
        deadline,
        whole=columns < slots * sensors,
        highest=np.where(columns < len(gains) - slots * senders.shape[1], 1.0, sensors),
        gap=CLOSE,
        most_nodes=_MOST_NODES,
    )
    if found.values is None:
        return None
    return CoverageSolution(
        found.values[: slots * sensors].reshape(slots, sensors) > 0, found.optimal
    )


def _arcs(watch: CoverageInstance) -> tuple[sparse.csr_matrix, ...]:
    """Sensors by the arcs that they begin, and that they end; and sensors by their neighbours."""
    sensors = len(watch.budgets)
    near = np.array([watch.links.neighbours(sensor) for sensor in range(sensors)])
    starts, ends = np.nonzero(near & ~watch.links.direct)
    return _ones(starts, sensors), _ones(ends, sensors), sparse.csr_matrix(near, dtype=float)


def _ones(rows: Array, count: int) -> sparse.csr_matrix:
    """A column for each of `rows`, with a 1 in that row."""
    return sparse.csr_matrix((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))
