"""Connected coverage and adaptive intervals (Ren, section 2.6)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ehwsn_ros.energy.short_term import ewma
from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Climate
from ehwsn_ros.scheduling.coverage import METHODS, CoverageProblem, schedule_coverage
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.distributed import distributed
from ehwsn_ros.scheduling.coverage.partial_schedule import Method
from ehwsn_ros.scheduling.coverage.schedule import schedule_by
from ehwsn_ros.scheduling.coverage.utility import utility_of
from ehwsn_ros.scheduling.coverage.visibility import visibility_of

_METHODS: dict[str, Method] = {
    "first_slot_ties": partial(distributed, staggered=False),
    **{name: METHODS[name] for name in ("cps", "distributed", "greedy", "refined")},
}
_FIELDS = 2
_ADAPTIVE_FIELDS = 3
_ADAPTIVE_SENSORS = 200
_SLOTS = 48
_SLOT_S = 1800.0
_ACTIVE_W = 0.0564
_PANEL_M2 = 1e-4
_CAPACITY_J = 10_000.0
_LEVEL_J = 500.0
_DAYS = 60
_DAYS_KNOWN = 7
_TUNINGS = {
    "tuning_rate": (0.5, 0.2, 0.8),  # the paper's best comes first
    "error_threshold": (0.2, 0.1, 0.3),
    "budget_share": (0.6, 0.4, 0.8),
}
_PUBLISHED = {"tuning_rate": "5% to 6%", "error_threshold": "4% to 5%", "budget_share": "3% to 4%"}


def _days_j() -> Array:
    """Days by slots: all that falls on a panel."""
    weather = Weather(Climate(latitude=40.4, start_day=100, start_hour=0, clearness=0.65), seed=1)
    sun_wm2 = [weather.irradiance_wm2(60 * minute) for minute in range(_DAYS * 1440)]
    return np.reshape(sun_wm2, (_DAYS, _SLOTS, -1)).mean(axis=2) * _SLOT_S * _PANEL_M2


def _random_problem(
    days_j: Array, sensors: int, targets: int, seed: int
) -> tuple[CoverageProblem, Array]:
    """A problem with each sensor's true harvest, and what its days before would have forecast."""
    random = np.random.default_rng([seed, sensors, targets])
    days = random.integers(_DAYS_KNOWN, _DAYS, sensors)
    problem = CoverageProblem(
        positions_m=random.uniform(0, 100, (sensors, 2)),
        targets_m=random.uniform(0, 100, (targets, 2)),
        sink_m=tuple(random.uniform(0, 100, 2)),
        radio_range_m=20,
        utility="sqrt",
        level_j=_LEVEL_J,
        capacity_j=_CAPACITY_J,
        harvest_j=days_j[days],
        allow_empty=True,
        time_limit_s=120,
    )
    return problem, np.array([ewma(days_j[day - _DAYS_KNOWN : day], 0.5) for day in days])


def _realised_quality(truth: CoverageProblem, forecast_j: Array, **options: Any) -> float:
    """The quality that comes of scheduling by the forecast.

    A sensor that lacks the energy for its slot sleeps, and cuts off those that need it as a relay.
    """
    positions_m = np.asarray(truth.positions_m)
    harvest_j = np.asarray(truth.harvest_j)
    connectivity = Connectivity(truth, positions_m)
    level_j = np.full(len(positions_m), _LEVEL_J)
    problem = replace(truth, harvest_j=forecast_j, method="greedy", **options)
    heard: list[Array] = []
    while (first := len(heard)) < _SLOTS:
        planned = schedule_coverage(replace(problem, level_j=level_j, first_slot=first)).awake > 0
        for wanted in planned.T:
            level_j = level_j + harvest_j[:, len(heard)]
            awake = wanted & (level_j >= _ACTIVE_W * _SLOT_S)
            level_j = np.minimum(level_j - awake * _ACTIVE_W * _SLOT_S, _CAPACITY_J)
            heard.append(connectivity.connected(awake))
        past = np.ix_(planned.any(axis=1), np.arange(first, len(heard)))
        problem = replace(
            problem,
            last_interval_slots=planned.shape[1],
            last_forecast_j=forecast_j[past].sum(axis=1),
            last_harvest_j=harvest_j[past].sum(axis=1),
        )
    sees, weights = visibility_of(truth, positions_m, _SLOTS)
    watchers = (np.array(heard) @ sees).astype(int)
    return utility_of(truth, len(positions_m), _SLOTS).total(watchers, weights)


def _claim(what: str, published: str, ratios: list[float], least: float | None) -> Claim:
    ours = " to ".join(dict.fromkeys(f"{ratio - 1:.1%}" for ratio in (min(ratios), max(ratios))))
    return Claim(what, published, ours, None if least is None else min(ratios) > 1 + least)


def _adaptive_claims(days_j: Array) -> list[Claim]:
    problems = [
        _random_problem(days_j, _ADAPTIVE_SENSORS, 25, seed) for seed in range(_ADAPTIVE_FIELDS)
    ]

    def quality(**options: Any) -> float:
        return sum(_realised_quality(*problem, **options) for problem in problems)

    usual = quality(adaptive=True)
    lead = [usual / quality()]
    claims = [_claim("adaptive intervals over one schedule a day", "not tried", lead, None)]
    for name, values in _TUNINGS.items():
        best, *others = (
            usual
            if value == getattr(CoverageProblem, name)
            else quality(adaptive=True, **{name: value})
            for value in values
        )
        what = "{} {} over {} and {}".format(name, *values)
        ours = " and ".join(f"{best / other - 1:.1%}" for other in others)
        claims.append(Claim(what, _PUBLISHED[name], ours, best > max(others)))
    return claims


def run() -> Reproduction:
    """Compares the methods' coverage quality, and the settings of adaptive intervals."""
    days_j = _days_j()
    table = {}
    for utility in ("sqrt", "log"):
        for sensors, targets in ((100, 25), (100, 50), (300, 25), (500, 50)):
            problems = [
                _random_problem(days_j, sensors, targets, seed)[0] for seed in range(_FIELDS)
            ]
            results = {
                m: [schedule_by(method, m, replace(f, utility=utility)) for f in problems]
                for m, method in _METHODS.items()
            }
            row = {m: float(np.mean([r.quality for r in results[m]])) for m in _METHODS}
            row["bound"] = float(np.mean([r.bound for r in results["greedy"]]))
            table[utility, sensors, targets] = row

    def leads(method: str, over: str, *utilities: str) -> list[float]:
        return [row[method] / row[over] for key, row in table.items() if key[0] in utilities]

    # The paper's "about" is read as at least two thirds of its figure.
    published = [
        ("distributed", "sqrt", "about 30%", 0.2),
        ("distributed", "log", "about 50%", 1 / 3),
        ("first_slot_ties", "sqrt", "about 30%", 0.2),
        ("first_slot_ties", "log", "about 50%", 1 / 3),
        ("cps", "sqrt", "at least 100%", 1),
    ]
    both = ("sqrt", "log")
    return Reproduction(
        "Connected coverage (Ren, chapter 2)",
        f"Coverage quality over a day of 48 slots, as the mean of {_FIELDS} fields in a 100 m "
        "square. Each sensor starts with 500 J, and stores all that falls on its 1 cm² panel on a "
        "day of simulated sunshine. first_slot_ties is distributed, with every sensor breaking "
        "ties towards the first slot. The adaptive claims are the mean of "
        f"{_ADAPTIVE_FIELDS} fields of {_ADAPTIVE_SENSORS} sensors and 25 targets, under sqrt.",
        [
            {"utility": utility, "sensors": sensors, "targets": targets, **row}
            for (utility, sensors, targets), row in table.items()
        ],
        [
            *(
                _claim(
                    f"greedy over {over}, {utility}", said, leads("greedy", over, utility), least
                )
                for over, utility, said, least in published
            ),
            _claim(
                "distributed over cps, sqrt",
                "at least 100%",
                leads("distributed", "cps", "sqrt"),
                1,
            ),
            *_adaptive_claims(days_j),
            _claim("refined over greedy", "not tried", leads("refined", "greedy", *both), None),
            _claim("the bound over refined", "not tried", leads("bound", "refined", *both), None),
        ],
    )
