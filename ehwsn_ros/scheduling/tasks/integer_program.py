"""The schedule as an integer program, and its relaxation over blocks of slots."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise
from ehwsn_ros.scheduling.tasks.instance import ROUNDING, TaskInstance, TaskSolution
from ehwsn_ros.scheduling.tasks.slot_knapsack import solve_knapsack


class Relaxation(NamedTuple):
    """The optimum if plans could be mixed within a slot."""

    bound: float  # on the mean quality
    price: Array  # rows by slots: the quality that a joule is worth
    spent_j: Array  # rows by slots


class _TaskProgram:
    """Variables: each plan's share of each block, and then each row's gain in level by its end.

    Quality is counted in units of the best plan's, and energy in units of `TaskInstance.unit_j`.
    """

    def __init__(self, instance: TaskInstance, blocks: int) -> None:
        plans = instance.plans
        unit_j = instance.unit_j
        rows = len(instance.level_j)
        edges = np.arange(blocks + 1) * instance.slots // blocks
        self.lengths = np.diff(edges)
        self.picks = blocks * plans.plan.size
        self.unit = plans.quality.max() or 1.0
        no_levels = np.zeros(blocks * rows)
        self.gains = np.r_[np.kron(self.lengths, plans.quality.ravel()) / self.unit, no_levels]

        def by_sensor(table: Array) -> sparse.csr_matrix:
            starts = np.arange(0, table.size + 1, table.shape[1])
            return sparse.csr_matrix((table.ravel(), np.arange(table.size), starts))

        def each_block(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
            left = sparse.kron(sparse.identity(blocks), matrix)
            return sparse.hstack([left, sparse.csr_matrix((left.shape[0], len(no_levels)))], "csr")

        self.one_plan = each_block(by_sensor(np.ones(plans.plan.shape)))
        self.sink_time = each_block(sparse.csr_matrix(plans.sink_share.ravel()))
        self.costs_j = by_sensor(plans.cost_j)
        if instance.has_sink:
            self.costs_j = sparse.vstack([self.costs_j, sparse.csr_matrix(plans.sink_j.ravel())])

        # A level rises by no more than the surplus, and by no more than the share that is stored.
        rise = sparse.identity(len(no_levels)) - sparse.eye(len(no_levels), k=-rows)
        income_j = np.add.reduceat(instance.income_j, edges[:-1], axis=1).T
        self.scales = [1 / unit_j] + [instance.efficiency / unit_j] * bool(
            instance.efficiency.min() < 1
        )
        lengths = sparse.diags(self.lengths.astype(float))
        self.energy = sparse.bmat(
            [[sparse.kron(lengths, sparse.diags(s) @ self.costs_j), rise] for s in self.scales],
            format="csr",
        )
        self.income = np.concatenate([(income_j * scale).ravel() for scale in self.scales])

        floor = (instance.floor_j[:, edges[1:] - 1].T - instance.level_j) / unit_j - ROUNDING / 10
        # No level can rise by more than all its income, which keeps every bound finite.
        room_j = np.minimum(
            instance.capacity_j - instance.level_j, instance.income_j.clip(0).sum(axis=1)
        )
        distinct = np.diff(plans.plan, prepend=-1) > 0
        self.lower = np.r_[np.zeros(self.picks), floor.ravel()]
        self.upper = np.r_[np.tile(distinct.ravel(), blocks), np.tile(room_j / unit_j, blocks)]


def solve_program(
    instance: TaskInstance, deadline: Deadline, gap: float, max_nodes: int | None
) -> TaskSolution:
    """The best schedule that HiGHS finds, to within the share `gap`, and its bound."""
    program = _TaskProgram(instance, instance.slots)
    found = maximise(
        program.gains,
        [
            LinearConstraint(program.one_plan, 1, 1),
            LinearConstraint(program.sink_time, ub=1),
            LinearConstraint(program.energy, ub=program.income),
        ],
        deadline,
        integer=np.arange(len(program.gains)) < program.picks,
        lower=program.lower,
        upper=program.upper,
        gap=gap,
        max_nodes=max_nodes,
    )
    bound = found.bound * program.unit / (instance.sensors * instance.slots)
    if found.values is None:
        return TaskSolution(None, bound)
    picks = found.values[: program.picks].reshape(instance.slots, instance.sensors, -1)
    return TaskSolution(picks.argmax(axis=2).T, bound)


def relax(instance: TaskInstance, blocks: int, deadline: Deadline) -> Relaxation | None:
    """Plans may be mixed, and levels are checked only between blocks. None if it is not solved."""
    program = _TaskProgram(instance, blocks)
    result = linprog(
        -program.gains,
        sparse.vstack([program.energy, program.sink_time]),
        np.r_[program.income, np.ones(blocks)],
        program.one_plan,
        np.ones(blocks * instance.sensors),
        np.column_stack([program.lower, program.upper]),
        options={"time_limit": deadline.left_s},
    )
    if not result.success:
        return None
    duals = np.maximum(-result.ineqlin.marginals[: len(program.income)], 0)

    # With energy paid for at those prices, each slot is a knapsack, which gives a tighter bound.
    net = program.gains - program.energy.T @ duals
    levels = np.maximum(net * program.lower, net * program.upper)[program.picks :]
    profits = net[: program.picks].reshape(blocks, instance.sensors, -1)
    mixes = sum(solve_knapsack(profit, instance.plans.sink_share).bound for profit in profits)
    bound = min(-result.fun, duals @ program.income + levels.sum() + mixes)

    prices = duals.reshape(len(program.scales), blocks, -1) * np.array(program.scales)[:, None]
    spent_j = program.costs_j @ result.x[: program.picks].reshape(blocks, -1).T
    return Relaxation(
        bound * program.unit / (instance.sensors * instance.slots),
        np.repeat(prices.sum(axis=0).T * program.unit, program.lengths, axis=1),
        np.repeat(spent_j, program.lengths, axis=1),
    )
