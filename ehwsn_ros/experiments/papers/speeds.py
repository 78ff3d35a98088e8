"""Reserves in an emergency (Zhang, Simon and Aydin, section 6)."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Climate
from ehwsn_ros.scheduling.speeds import SpeedProblem, select_speeds

_SEED = 1
_SENSORS = 100
_SIDE_M = 300.0
_RANGE_M = 80.0
_START_J = 600.0
_CAPACITY_J = 1000.0
_HORIZONS = 8
_EPOCHS = 24  # in each horizon
_CLOSE_J = 0.01 * _CAPACITY_J
_AFFECTED = 50  # sensors, in each emergency
_PATTERNS = ("random", "spreading", "instant")
_METHODS = ("unmanaged", "chass_star", "dhass", "leximin")
_EQUINOX = Climate(latitude=45, start_day=80, start_hour=6, clearness=0.65)


class _Condition(NamedTuple):
    aggregate: bool
    pattern: str
    times: int  # the normal workload


class _Outcome(NamedTuple):
    least_j: Array  # in each epoch
    mean_j: float
    empty: float  # the share of sensors, in the epoch that has most


def _sunshine() -> Array:
    """In each epoch, with a mean of 1. A day passes in one horizon, as the paper's cycle does."""
    weather = Weather(_EQUINOX, _SEED)
    minutes = [weather.irradiance_wm2(at_s) for at_s in range(0, _HORIZONS * 86_400, STEP_S)]
    epochs = np.reshape(minutes, (_HORIZONS * _EPOCHS, -1)).mean(axis=1)
    return epochs / epochs.mean()


def _emergencies(pattern: str, positions_m: Array) -> Array:
    """Who is affected, as epochs by sensors. One starts in each horizon and lasts as long."""
    random = np.random.default_rng([_SEED, _PATTERNS.index(pattern)])
    affected = np.zeros((_HORIZONS * _EPOCHS, _SENSORS), dtype=bool)
    for horizon in range(_HORIZONS):
        start = horizon * _EPOCHS + random.integers(_EPOCHS)
        rows = np.argsort(np.linalg.norm(positions_m - random.choice(positions_m), axis=1))
        delays = np.zeros(_AFFECTED)
        if pattern == "random":
            rows = random.permutation(_SENSORS)
            delays = random.exponential(_EPOCHS / 4, _AFFECTED)
        elif pattern == "spreading":
            delays = np.linspace(0, _EPOCHS / 2, _AFFECTED)
        for row, delay in zip(rows[:_AFFECTED], delays, strict=True):
            affected[start + int(delay) : start + _EPOCHS, row] = True
    return affected


def _simulate_epochs(normal: SpeedProblem, harvest_w: Array, workload: Array) -> _Outcome:
    """An empty sensor lives on its harvest, and the others' work stays the same."""
    levels_j = [np.full(_SENSORS, _START_J)]
    for power_w, times in zip(harvest_w, workload, strict=True):
        epoch = replace(
            normal,
            level_j=levels_j[-1],
            harvest_w=power_w,
            cycles=normal.cycles * times,
            packet_bytes=normal.packet_bytes * times,
        )
        levels_j.append(np.maximum(select_speeds(epoch).reserve_j, 0))
    ends_j = np.array(levels_j[1:])
    return _Outcome(
        ends_j.min(axis=1), float(ends_j.mean()), float((ends_j == 0).mean(axis=1).max())
    )


def _setup() -> tuple[SpeedProblem, dict[tuple[str, int], Array], Array]:
    """The tree; each emergency's workload against the normal one; and the harvest's shape."""
    random = np.random.default_rng(_SEED)
    positions_m = random.uniform(-_SIDE_M / 2, _SIDE_M / 2, (_SENSORS, 2))
    problem = SpeedProblem(
        parents=select_speeds(SpeedProblem(positions_m=positions_m, range_m=_RANGE_M)).parents,
        capacity_j=np.array([_CAPACITY_J]),
        cycles=random.uniform(0, 3e6, _SENSORS),
        packet_bytes=random.integers(64, 129, _SENSORS),
        allow_empty=True,
    )
    supply = np.outer(_sunshine(), random.uniform(1, 2, _SENSORS))
    workloads = {("none", 1): np.ones_like(supply)} | {
        (pattern, times): np.where(_emergencies(pattern, positions_m), times, 1)
        for pattern, times in product(_PATTERNS, (2, 3))
    }
    return problem, workloads, supply


def _claims(outcomes: dict[_Condition, dict[str, _Outcome]], control: float) -> list[Claim]:
    def empty(method: str, aggregate: bool, *times: int) -> list[float]:
        return [
            row[method].empty
            for condition, row in outcomes.items()
            if condition.aggregate == aggregate and condition.times in times
        ]

    def span(values: list[float], form: str = "{:.0%}") -> str:
        return " to ".join(dict.fromkeys(map(form.format, (min(values), max(values)))))

    def leads_j(method: str, over: str) -> list[float]:
        return [
            float((row[method].least_j - row[over].least_j).mean()) for row in outcomes.values()
        ]

    normal = empty("unmanaged", False, 1) + empty("unmanaged", True, 1)
    plain = empty("unmanaged", False, 2, 3)
    merged = empty("unmanaged", True, 3)
    chass = empty("chass_star", False, 2, 3)
    chass_merged = empty("chass_star", True, 2, 3)
    ours = empty("leximin", False, 2, 3) + empty("leximin", True, 2, 3)
    gain_j = leads_j("chass_star", "unmanaged")
    loss_j = [abs(lead_j) for lead_j in leads_j("chass_star", "dhass")]
    differences = [abs(row["dhass"].empty - row["chass_star"].empty) for row in outcomes.values()]
    return [
        Claim("empty with no emergency, unmanaged", "0%", span(normal), not any(normal)),
        Claim("some run empty, unmanaged", "6% to 16%", span(plain), all(plain)),
        Claim("empty, chass", "at most 1%", span(chass), max(chass) <= 0.01),
        Claim(
            "some run empty, aggregated, unmanaged",
            "3% to 18% at 3 times",
            span(merged),
            all(merged),
        ),
        Claim("empty, aggregated, chass", "0%", span(chass_merged), not any(chass_merged)),
        Claim(
            "empty, dhass against chass",
            "the same",
            span(differences) + " apart",
            not any(differences),
        ),
        Claim(
            "least reserve, chass over unmanaged",
            "much higher",
            span(gain_j, "{:.0f} J"),
            min(gain_j) > 0,
        ),
        Claim(
            "least reserve, dhass against chass",
            "very close",
            span(loss_j, "{:.1f} J") + " apart",
            max(loss_j) < _CLOSE_J,
        ),
        Claim(
            "dhass's share of a sensor's messages",
            "0.32%",
            f"{control:.2%}",
            round(control, 4) <= 0.0032,
        ),
        Claim("empty, leximin", "not tried", span(ours), None),
        Claim(
            "least reserve, leximin over chass",
            "not tried",
            span(leads_j("leximin", "chass_star"), "{:.0f} J"),
            None,
        ),
    ]


def run() -> Reproduction:
    """Compares the methods' reserves as emergencies multiply the sensors' work."""
    problem, workloads, supply = _setup()
    outcomes = {}
    for aggregate in (False, True):
        normal = replace(problem, aggregate=aggregate)
        harvest_w = supply * select_speeds(replace(normal, method="unmanaged")).work_w.max()
        for emergency, workload in workloads.items():
            outcomes[_Condition(aggregate, *emergency)] = {
                method: _simulate_epochs(replace(normal, method=method), harvest_w, workload)
                for method in _METHODS
            }
    rows: list[dict[str, float | str]] = [
        {
            "aggregate": "yes" if condition.aggregate else "no",
            "emergency": condition.pattern,
            "workload": condition.times,
            "method": method,
            "empty_percent": round(100 * outcome.empty),
            "least_j": round(float(outcome.least_j.mean()), 1),
            "mean_j": round(outcome.mean_j, 1),
        }
        for condition, row in outcomes.items()
        for method, outcome in row.items()
    ]
    rounds = select_speeds(replace(problem, method="dhass")).rounds
    return Reproduction(
        "Speed selection (Zhang, Simon and Aydin, section 6)",
        f"{_SENSORS} Imote2 sensors in a {_SIDE_M:g} m square, for {_HORIZONS * _EPOCHS} epochs. "
        f"Each emergency multiplies the work of {_AFFECTED}. Sunshine stands in for the paper's "
        "water flow, with a mean of 1 to 2 times the busiest sensor's unmanaged draw. The share "
        "that is empty is that of the worst epoch, and reserves are means over the epochs.",
        rows,
        _claims(outcomes, rounds / (rounds + problem.epoch_s / problem.period_s)),
    )
