"""The missions, checked, and what each sensor could give to each."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import floats, points
from ehwsn_ros.scheduling.missions.checks import between, each, is_given, table
from ehwsn_ros.scheduling.missions.problem import AssignmentProblem, SensingMission

MAX_MISSIONS = 1_000_000
MAX_PAIRS = 10_000_000
_ROUNDING = 1e-9  # of a demand
_MIN_DEMAND = 1e-9
_MIN_HALF_M = 1e-3
_TABLE = ("x", "y", *SensingMission._fields[1:])


class Workload:
    """The missions, and their pairs. The C++ auctions read these attributes by name.

    A pair is a mission that could pay and a sensor that could serve it. Pairs are in order of
    mission, the most useful sensor first.
    """

    def __init__(self, problem: AssignmentProblem, positions_m: Array, lifetime_s: float) -> None:
        places_m, start_s, duration_s, profit_per_h, self.demand = _columns(problem)
        self.start_s = np.minimum(start_s, lifetime_s)
        self.end_s = np.minimum(start_s + duration_s, lifetime_s)
        self.profit_per_s = profit_per_h / 3600
        self.threshold = between("threshold", problem.threshold, 0, 1)

        mission, sensor, utility = _pairs(problem, positions_m, places_m)
        pays = (self.end_s > self.start_s) & (profit_per_h > 0)
        order = np.flatnonzero(pays[mission] & (utility > 0))
        order = order[np.argsort(-utility[order])]
        order = order[np.sort(mission[order] << 32 | np.arange(len(order))) & 0xFFFFFFFF]  # stable
        self.mission = mission[order]
        self.sensor = sensor[order]
        self.share = utility[order] / self.demand[self.mission]  # of the demand; may exceed 1
        self.first_pair = np.searchsorted(self.mission, np.arange(len(self) + 1))

    def __len__(self) -> int:
        return len(self.demand)

    def reach_bound(self) -> float:
        """The profit if every sensor in range served every mission at once, at no cost."""
        met = np.bincount(self.mission, self.share, len(self))
        return float(paid(met, self.threshold) @ (self.profit_per_s * (self.end_s - self.start_s)))


def paid(met: Array, threshold: float) -> Array:
    """The share of its profit that a mission pays, for the share of its demand that is met."""
    return np.where(met >= threshold - _ROUNDING, np.minimum(met, 1), 0.0)


def in_range(
    positions_m: Array, places_m: Array, range_m: float, half_m: float
) -> tuple[Array, Array, Array]:
    """The mission, the sensor and the utility of each pair that is within `range_m`.

    The utility is 1 on the spot, and falls to a half at `half_m`.
    """
    sensors = cKDTree(positions_m)
    places = cKDTree(places_m, balanced_tree=False)
    if len(positions_m) * len(places_m) > MAX_PAIRS:
        _require_few_pairs(places.count_neighbors(sensors, range_m))
    near = sensors.sparse_distance_matrix(places, range_m, output_type="ndarray")
    return near["j"], near["i"], 1 / (1 + (near["v"] / half_m) ** 2)


def _pairs(
    problem: AssignmentProblem, positions_m: Array, places_m: Array
) -> tuple[Array, Array, Array]:
    range_m = between("sensing_range_m", problem.sensing_range_m, 0)
    half_m = between("half_utility_m", problem.half_utility_m, _MIN_HALF_M)
    if not is_given(problem.utilities):
        return in_range(positions_m, places_m, range_m, half_m)
    shape = len(positions_m), len(places_m)
    rows = table("utilities", problem.utilities, *shape, "missions")
    _require_few_pairs(int(np.count_nonzero(rows)) * (shape[0] if len(rows) == 1 else 1))
    utilities = np.broadcast_to(rows, shape)
    mission, sensor = np.nonzero(utilities.T)
    return mission, sensor, utilities[sensor, mission]


def _require_few_pairs(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise TooLargeError(
            f"there are {pairs:,} pairs of a mission and a sensor in its range; the limit is "
            f"{MAX_PAIRS:,}"
        )


def _columns(problem: AssignmentProblem) -> list[Array]:
    places: Array | list[tuple[float, float]]
    rest: Sequence[ArrayLike]
    if not is_given(problem.mission_table):
        source = "missions"
        places, rest = _columns_of_list(problem.missions)
    elif is_given(problem.missions):
        raise InputError("both missions and mission_table are given; leave one empty")
    else:
        source = "mission_table"
        places, rest = _columns_of_table(problem.mission_table)
    columns = [
        each(f"{source}.{name}", values, len(places))
        for name, values in zip(SensingMission._fields[1:], rest, strict=True)
    ]
    for row in np.flatnonzero(columns[-1] < _MIN_DEMAND)[:1]:
        between(f"{source}.demand[{row}]", columns[-1][row], _MIN_DEMAND)
    places_m = points(f"{source}.position", places)
    if len(places_m) != len(places):
        raise InputError("missions.position is empty; give each mission an (x, y)")
    return [places_m, *columns]


def _columns_of_list(
    missions: Sequence[SensingMission],
) -> tuple[list[tuple[float, float]], list[ArrayLike]]:
    try:
        _require_few_missions(len(missions))
        places = [mission.position for mission in missions]
        return places, [list(map(attrgetter(name), missions)) for name in _TABLE[2:]]
    except (AttributeError, TypeError):
        raise InputError("missions must be a sequence of SensingMission") from None


def _columns_of_table(values: Array) -> tuple[Array, list[Array]]:
    rows = floats("mission_table", values)
    width = len(_TABLE)
    if rows.size % width or rows.shape[1:] not in [(), (width,)]:
        raise InputError(
            f"mission_table has shape {rows.shape}; give {width} values for each mission: "
            f"{', '.join(_TABLE)}"
        )
    rows = rows.reshape(-1, width)
    _require_few_missions(len(rows))
    return rows[:, :2], list(rows.T[2:])


def _require_few_missions(count: int) -> None:
    if count > MAX_MISSIONS:
        raise TooLargeError(f"there are {count:,} missions; the limit is {MAX_MISSIONS:,}")
