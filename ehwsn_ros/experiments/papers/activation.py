"""Periodic activation (Tang et al., section VI-B)."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.scheduling.coverage import CoverageProblem, schedule_coverage

_METHODS = ("hill_climbing", "lp_rounding", "refined")
_FIELDS = 5
_SMALL_FIELDS = 30
_SMALL_SENSORS = 8
_PERIOD = 4
_DETECTION = 0.4
_SIDE_M = 100
_RANGE_M = 25
_SQUARE_M = [(0, 0), (_SIDE_M, 0), (_SIDE_M, _SIDE_M), (0, _SIDE_M)]
_TESTBED = CoverageProblem(
    slots=48,
    slot_s=900,
    recharge_ratio=3,
    detection=_DETECTION,
    sensing_range_m=_RANGE_M,
    method="hill_climbing",
    allow_empty=True,
    time_limit_s=120,
)


def _random_problem(
    seed: int, sensors: int, targets: int, side_m: float, **changes: Any
) -> CoverageProblem:
    places = np.random.default_rng([seed, sensors, targets]).uniform(
        0, side_m, (sensors + targets, 2)
    )
    return replace(_TESTBED, positions_m=places[:sensors], targets_m=places[sensors:], **changes)


def _row(what: str, sensors: int, targets: int, **changes: Any) -> dict[str, float | str]:
    problems = [
        _random_problem(seed, sensors, targets, _SIDE_M, **changes) for seed in range(_FIELDS)
    ]
    row: dict[str, float | str] = {
        "watching": what,
        "recharge_ratio": problems[0].recharge_ratio,
        "sensors": sensors,
    }
    for method in _METHODS:
        results = [schedule_coverage(replace(problem, method=method)) for problem in problems]
        row[method] = float(np.mean([result.coverage for result in results]))
    row["bound"] = float(np.mean([r.coverage * r.bound / r.quality for r in results]))
    return row


def _shares_of_optimum(recharge_ratio: float) -> list[float]:
    """On fields of 2 to 4 targets, small enough to try every schedule."""
    turns = np.array(list(product(range(_PERIOD), repeat=_SMALL_SENSORS)))
    awake = (turns[:, None, :] == np.arange(_PERIOD)[:, None]) == (recharge_ratio > 1)
    shares = []
    for seed in range(_SMALL_FIELDS):
        problem = _random_problem(
            seed, _SMALL_SENSORS, 2 + seed % 3, 50, recharge_ratio=recharge_ratio
        )
        gaps_m = np.asarray(problem.positions_m)[:, None] - np.asarray(problem.targets_m)
        sees = 1.0 * (np.linalg.norm(gaps_m, axis=2) <= _RANGE_M)
        missed = (1 - _DETECTION) ** (awake.reshape(-1, _SMALL_SENSORS) @ sees)
        best = 1 - missed.reshape(len(turns), -1).mean(axis=1).min()
        shares.append(schedule_coverage(problem).coverage / best)
    return shares


def run() -> Reproduction:
    """Compares the methods' utility, and measures hill climbing against the optimum."""
    table = [_row(f"{m} targets", n, m) for n in (100, 200, 300, 400, 500) for m in (10, 30, 50)]
    others = [
        _row("50 targets", 100, 50, recharge_ratio=1 / 3),
        _row("the area", 50, 0, area_m=_SQUARE_M, detection=1),
        _row("the area", 20, 0, area_m=_SQUARE_M, detection=1, recharge_ratio=1 / 3),
    ]
    one = schedule_coverage(_random_problem(0, 100, 1, side_m=1))
    bound = one.bound / one.slots
    slow = _shares_of_optimum(3)
    fast = _shares_of_optimum(1 / 3)

    def least(what: str, published: float, values: list[float]) -> Claim:
        return Claim(
            what, f"at least {published}", f"{min(values):.3f}", bool(min(values) >= published)
        )

    def utilities(*sensors: int) -> list[float]:
        return [float(row["hill_climbing"]) for row in table if row["sensors"] in sensors]

    def lead(method: str) -> Claim:
        leads = [float(row[method]) / float(row["hill_climbing"]) - 1 for row in table + others]
        ours = f"{min(leads):.2%} to {max(leads):.2%}"
        return Claim(f"{method} over hill_climbing", "not tried", ours, None)

    return Reproduction(
        "Periodic activation (Tang et al.)",
        f"The mean utility of a target in a slot, over {_FIELDS} fields. A sensor notices an event "
        f"with a chance of {_DETECTION}, or of 1 in an area. We chose the {_SIDE_M} m square and "
        f"the {_RANGE_M} m range. Optima are those of {_SMALL_FIELDS} fields of {_SMALL_SENSORS} "
        "sensors in a 50 m square.",
        table + others,
        [
            Claim(
                "one target, 100 sensors",
                "0.983409",
                f"{one.coverage:.6f}",
                one.coverage >= 0.983409,
            ),
            Claim("its upper bound", "0.999380", f"{bound:.6f}", round(bound, 6) == 0.99938),
            least("least share of the optimum, ratio 3", 0.5, slow),
            least("least share of the optimum, ratio 1/3", 0.5, fast),
            least("least utility, 100 to 200 sensors", 0.69, utilities(100, 200)),
            least("least utility, 300 to 500 sensors", 0.78, utilities(300, 400, 500)),
            lead("lp_rounding"),
            lead("refined"),
        ],
    )
