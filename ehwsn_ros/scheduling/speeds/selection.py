"""From a problem to checked speeds, by any of the methods."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import amounts, number
from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds.centralized import chass, chass_star, unmanaged
from ehwsn_ros.scheduling.speeds.distributed import dhass
from ehwsn_ros.scheduling.speeds.feasibility import checked_latency_s, require_energy, require_time
from ehwsn_ros.scheduling.speeds.instance import ROUNDING, SpeedInstance, SpeedSolution, in_modes
from ehwsn_ros.scheduling.speeds.leximin import leximin
from ehwsn_ros.scheduling.speeds.mode_costs import ModeCosts, mode_costs_of
from ehwsn_ros.scheduling.speeds.problem import SpeedProblem, Speeds, is_given
from ehwsn_ros.scheduling.speeds.topology import fewest_hops
from ehwsn_ros.scheduling.speeds.tree import RelayTree

METHODS: Registry[Callable[[SpeedInstance, Deadline], SpeedSolution]] = Registry(
    "speeds method",
    {
        "leximin": leximin,
        "chass": chass,
        "chass_star": chass_star,
        "dhass": dhass,
        "unmanaged": unmanaged,
    },
)
"""The methods by name, built-in and plug-ins alike."""
DEFAULT_METHOD = "leximin"
"""The method that is used if a problem names none."""
_MAX_SEARCH_ROUNDS = 64  # past the precision of a float
_CAPACITY_J = 1000.0
_INITIAL_CHARGE = 0.6


def select_speeds(problem: SpeedProblem) -> Speeds:
    """Chooses speeds that meet the deadline and leave the poorest sensor the most energy.

    Args:
        problem: The relay tree, its work and its energy.

    Returns:
        Each sensor's CPU frequency and modulation level, checked against the deadline.

    Raises:
        InfeasibleError: No speeds are on time. Or all that are would empty some sensor, and
            `allow_empty` is false.
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    time_limit = Deadline(problem.time_limit_s)
    method = problem.method or DEFAULT_METHOD
    run = METHODS.named(method)
    tree = _tree(problem)
    costs = mode_costs_of(problem, tree)
    instance = _instance(problem, tree, costs)
    require_time(instance)
    if not problem.allow_empty:
        require_energy(instance)

    modes, optimal, rounds, messages = run(instance, time_limit)
    if time_limit.timed_out and in_modes(instance.reserve_j, modes).min() <= 0:
        alive, time_s = instance.fastest_alive()
        modes = alive if instance.on_time(time_s) else modes
    latency_s = checked_latency_s(instance, modes)
    reserve_j = np.minimum(in_modes(instance.reserve_j, modes), instance.capacity_j)
    cpu_level, modulation_level = np.divmod(modes, len(costs.bits_per_symbol))
    return Speeds(
        method=method,
        timed_out=time_limit.timed_out,
        optimal=optimal,
        least_reserve_j=float(reserve_j.min()),
        latency_s=float(latency_s.max()),
        depleted=np.flatnonzero(reserve_j <= 0),
        rounds=rounds,
        messages=messages,
        parents=tree.parents,
        cpu_level=cpu_level,
        modulation_level=modulation_level,
        cpu_hz=costs.cpu_hz[cpu_level],
        bits_per_symbol=costs.bits_per_symbol[modulation_level],
        work_w=in_modes(costs.energy_j, modes) / problem.period_s,
        reserve_j=reserve_j,
        path_latency_s=latency_s,
    )


def _tree(problem: SpeedProblem) -> RelayTree:
    if is_given(problem.parents) == is_given(problem.positions_m):
        found = "both given" if is_given(problem.parents) else "both empty"
        raise InputError(f"parents and positions_m are {found}; give one of them")
    if is_given(problem.parents):
        return RelayTree(problem.parents)
    return RelayTree(fewest_hops(problem.positions_m, problem.base_m, problem.range_m))


def _instance(problem: SpeedProblem, tree: RelayTree, costs: ModeCosts) -> SpeedInstance:
    period_s = number("period_s", problem.period_s, positive=True)
    deadline_s = number("deadline_s", problem.deadline_s) or period_s
    epoch_s = number("epoch_s", problem.epoch_s)
    if deadline_s > period_s:
        raise InputError(f"deadline_s is {deadline_s:g}; it cannot exceed period_s, {period_s:g}")
    if epoch_s < period_s:
        raise InputError(f"epoch_s is {epoch_s:g}; it must be at least period_s, {period_s:g}")
    rounds = problem.search_rounds
    if not isinstance(rounds, Integral) or not 1 <= rounds <= _MAX_SEARCH_ROUNDS:
        raise InputError(
            f"search_rounds is {rounds!r}; give a whole number from 1 to {_MAX_SEARCH_ROUNDS}"
        )
    level_j, capacity_j = _stores_j(problem, len(tree))
    net_w = problem.each("harvest_w", 0, len(tree)) - problem.each("load_w", 0, len(tree))
    with np.errstate(all="ignore"):
        periods = np.floor(epoch_s / period_s + ROUNDING)
        reserve_j = (level_j + net_w * epoch_s)[:, None] - periods * costs.energy_j
        if not np.isfinite(np.abs(reserve_j).sum()):
            raise InputError(
                "the epoch's energy is too large to compute; check the units of epoch_s, period_s, "
                "level_j, harvest_w and load_w"
            )
    return SpeedInstance(tree, costs.time_s, reserve_j, capacity_j, deadline_s, int(rounds))


def _stores_j(problem: SpeedProblem, sensors: int) -> tuple[Array, Array]:
    given_j = problem.capacity_j if is_given(problem.capacity_j) else _CAPACITY_J
    capacity_j = amounts("capacity_j", given_j, sensors, positive=True)
    level_j = problem.each("level_j", _INITIAL_CHARGE * capacity_j, sensors)
    over = np.flatnonzero(level_j > capacity_j)
    if over.size:
        row = over[0]
        raise InputError(
            f"level_j is {level_j[row]:g} for sensor {row}; it cannot exceed its capacity_j, "
            f"{capacity_j[row]:g}"
        )
    return level_j, capacity_j
