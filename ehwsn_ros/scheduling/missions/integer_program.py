"""The mixed-integer program of La Porta et al. (section 2.4), whose optimum bounds every method.

It is exact but for two things that only add energy: nothing leaks, and an idle sensor draws no more
than it harvests. An epoch is a sensor's time between two starts or ends of missions in its range.
"""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_matrix

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise
from ehwsn_ros.scheduling.missions.auctions import ServiceRecord, replay
from ehwsn_ros.scheduling.missions.instance import MissionInstance

MAX_COEFFICIENTS = 2_000_000
GAP = 1e-6
_MIN_W = 1e-6


class MissionProgram:
    """A decision is a variable: does a pair's sensor serve its mission in one epoch?

    Where the paper has a variable for joining, this has their running sum. A moment is a sensor or
    a mission, and a time, in one sortable number.
    """

    def __init__(self, instance: MissionInstance, max_coefficients: int = MAX_COEFFICIENTS) -> None:
        self._instance = instance
        self._coefficients_left = max_coefficients
        workload = instance.workload
        hardware = instance.hardware
        self._reserve(3 * len(workload.mission))
        self._columns: list[Array] = []  # each has rows of gain, upper bound and whether integer
        self._terms: list[Array] = []  # each has rows of constraint, variable and coefficient
        self._limits: list[Array] = []
        self._times_s = np.unique(np.r_[workload.start_s, workload.end_s, hardware.edges_s])
        self._starts = self._moments(workload.sensor, workload.start_s[workload.mission])
        self._ends = self._moments(workload.sensor, workload.end_s[workload.mission])
        self._epochs = np.union1d(self._starts, self._ends)
        self._pair, self._epoch = self._within(self._epochs, self._starts, self._ends)
        self._first_decision = np.searchsorted(self._pair, np.arange(len(workload.mission)))
        self._is_late = self._epochs[self._epoch] > self._starts[self._pair]
        self._decisions = self._variables(np.ones(len(self._pair)), integer=True)
        self._add_rules()
        self._add_profit()
        self._add_energy()

    def solve(
        self, deadline: Deadline, *, gap: float = GAP, max_nodes: int | None = None
    ) -> tuple[ServiceRecord, float]:
        """The best assignment found, and a bound on any assignment's profit, which may be inf.

        HiGHS 1.12 makes an invalid cut in a few of these programs in a hundred, and then proves too
        low a bound. Whether it does depends on their order, so this takes the higher of two orders.
        """
        gains, upper, integer = np.hstack(self._columns)
        rows, columns, values = np.hstack(self._terms)
        limits = np.concatenate(self._limits)
        unit = gains.max() / 1000 or 1.0
        matrix = csr_matrix(
            (values, (rows.astype(int), columns.astype(int))), (len(limits), len(gains))
        )
        records = []
        bounds = []
        for order in (np.s_[:], np.s_[::-1]):
            found = maximise(
                gains[order] / unit,
                [LinearConstraint(matrix[order, order], ub=limits[order])],
                deadline,
                integer=integer[order] > 0,
                upper=upper[order],
                gap=gap,
                max_nodes=max_nodes,
            )
            values = np.zeros(len(gains)) if found.values is None else found.values[order]
            records.append(self._record(values[self._decisions] > 0.5))
            if np.isfinite(found.bound):
                bounds.append(found.bound * unit)
        return max(records, key=lambda record: record.profit), max(bounds, default=np.inf)

    def _add_rules(self) -> None:
        """One mission at a time, to its end, joined late only as another ends (eqs. 3, 4)."""
        decisions = self._decisions
        epoch = self._epoch
        late = self._decisions[self._is_late]
        self._add(self._rows(np.ones(len(self._epochs)))[epoch], decisions, 1)
        stays = self._rows(np.zeros(len(late)))
        joins = self._rows(np.zeros(len(self._epochs)))
        for rows, sign in ((stays, -1), (joins[epoch[late]], 1)):
            self._add(rows, late, sign)
            self._add(rows, late - 1, -sign)
        last = np.append(self._first_decision[1:], len(decisions)) - 1
        self._add(joins[epoch[last] + 1], last, -1)

    def _add_profit(self) -> None:
        """For each mission, between the times at which it can be joined (eqs. 2, 9, 10)."""
        workload = self._instance.workload
        count = len(self._times_s)
        begins = self._epochs[self._epoch]
        can_join = ~self._is_late | np.isin(begins, self._ends)
        spans = np.unique((workload.mission[self._pair] * count + begins % count)[can_join])
        mission, time = np.divmod(spans, count)
        from_s = self._times_s[time]
        is_last = np.append(np.diff(mission) > 0, True)
        to_s = np.where(is_last, workload.end_s[mission], np.roll(from_s, -1))
        met = self._variables(np.ones(len(spans)), workload.profit_per_s[mission] * (to_s - from_s))

        pair, span = self._within(spans, workload.mission * count, (workload.mission + 1) * count)
        epoch = (
            np.searchsorted(self._epochs, workload.sensor[pair] * count + time[span], "right") - 1
        )
        first = self._first_decision[pair]
        rows = self._rows(np.zeros(len(spans)))
        self._add(rows, met, 1)
        self._add(
            rows[span], first + epoch - self._epoch[first], -np.minimum(workload.share[pair], 1)
        )
        if workload.threshold:
            pays = self._variables(np.ones(len(spans)), integer=True)
            for of_met, of_pays in ((1, -1), (-1, workload.threshold)):
                rows = self._rows(np.zeros(len(spans)))
                self._add(rows, met, of_met)
                self._add(rows, pays, of_pays)

    def _add_energy(self) -> None:
        """Eqs. 5 to 7. Epochs are cut where the harvest changes, so eq. 8 follows."""
        hardware = self._instance.hardware
        workload = self._instance.workload
        count = len(self._times_s)
        pair, edge = self._within(
            hardware.edges_s, workload.start_s[workload.mission], workload.end_s[workload.mission]
        )
        steps = np.union1d(
            self._epochs, self._moments(workload.sensor[pair], hardware.edges_s[edge])
        )
        sensor = steps // count
        to_s = self._times_s[steps % count]  # each step ends at its moment
        is_first = np.append(True, np.diff(sensor) > 0)
        from_s = np.where(is_first, 0, np.roll(to_s, 1))
        slot = np.maximum(np.searchsorted(hardware.edges_s, to_s) - 1, 0)
        idle_w = np.maximum(hardware.gain_w(hardware.harvest_w - hardware.idle_w), 0)
        so_far_j = np.cumsum(idle_w, axis=0)[slot, sensor] * hardware.slot_s
        so_far_j -= idle_w[slot, sensor] * (hardware.edges_s[slot + 1] - to_s)
        idle_j = np.maximum(so_far_j - np.where(is_first, 0, np.roll(so_far_j, 1)), 0)
        serving_w = hardware.gain_w(hardware.harvest_w[slot, sensor] - hardware.serving_w[sensor])
        cost_j = (idle_w[slot, sensor] - serving_w) * (to_s - from_s)

        unit_j = np.maximum(hardware.serving_w, _MIN_W) * hardware.slot_s  # for numbers near 1
        level = self._variables((hardware.capacity_j / unit_j)[sensor])
        drawn = self._variables(np.full(len(steps), np.inf))
        rows = self._rows((idle_j + is_first * hardware.capacitor_j[sensor]) / unit_j[sensor])
        self._add(rows, level, 1)
        self._add(rows[~is_first], level[~is_first] - 1, -1)
        self._add(rows, drawn, -1)
        decision, step = self._within(
            steps, self._epochs[self._epoch] + 1, self._epochs[self._epoch + 1] + 1
        )
        self._add(rows[step], decision, (cost_j / unit_j[sensor])[step])
        self._add(self._rows(hardware.battery_j / unit_j)[sensor], drawn, 1)

    def _record(self, serves: Array) -> ServiceRecord:
        joins = np.flatnonzero(serves & ~(self._is_late & np.roll(serves, 1)))
        starts_s = self._times_s[self._epochs[self._epoch[joins]] % len(self._times_s)]
        return replay(self._instance, self._pair[joins], starts_s)

    def _moments(self, owners: Array, times_s: Array) -> Array:
        return owners * len(self._times_s) + np.searchsorted(self._times_s, times_s)

    def _within(self, marks: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
        """The indices of each range and of each mark in it. A range leaves out its high end."""
        first = np.searchsorted(marks, lows)
        counts = np.searchsorted(marks, highs) - first
        self._reserve(counts.sum())
        which = np.repeat(np.arange(len(counts)), counts)
        return which, np.arange(len(which)) + (first + counts - counts.cumsum())[which]

    def _variables(self, upper: Array, gains: Array | float = 0.0, integer: bool = False) -> Array:
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(np.array(np.broadcast_arrays(gains, upper, integer), dtype=float))
        return first + np.arange(len(upper))

    def _rows(self, limits: Array) -> Array:
        first = sum(map(len, self._limits))
        self._limits.append(limits)
        return first + np.arange(len(limits))

    def _add(self, rows: Array, variables: Array, coefficients: Array | float) -> None:
        self._reserve(len(rows))
        self._coefficients_left -= len(rows)
        self._terms.append(
            np.array(np.broadcast_arrays(rows, variables, coefficients), dtype=float)
        )

    def _reserve(self, coefficients: int) -> None:
        if coefficients > self._coefficients_left:
            raise TooLargeError(
                f"the program has over {MAX_COEFFICIENTS:,} coefficients, the limit for 'mip'; "
                "give fewer missions, or use another method"
            )
