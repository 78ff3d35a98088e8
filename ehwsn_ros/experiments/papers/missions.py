"""The profit of sensing missions (La Porta et al., section 4)."""

from dataclasses import replace
from typing import Any

import numpy as np

from ehwsn_ros.energy import forecast_harvest
from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Climate
from ehwsn_ros.scheduling.deadline import MAX_TIME_LIMIT_S, Deadline
from ehwsn_ros.scheduling.missions import (
    AssignmentProblem,
    SensingMission,
    assign_missions,
)
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.integer_program import MissionProgram

_SEED = 1
_AREA_SHARE = 0.25  # of the paper's area, sensors and missions
_DAYS = 120
_BOUND_DAYS = 15
_BATTERY_J = 2000.0
_BASELINES = ("basic", "energy_aware", "lifetime_aware")
_ONLINE = (*_BASELINES, "en_masse", "paced")
_SITES = {
    "Rome": Climate(41.9, 60, 0, 0.65),
    "Santa Barbara": Climate(34.4, 1, 0, 0.75),
    "Boulder": Climate(40.0, 1, 0, 0.7),
    "Durham": Climate(36.0, 1, 0, 0.6),
    "Darrington": Climate(48.5, 1, 0, 0.5),
}
_AUTUMN = replace(_SITES["Darrington"], start_day=244)
_AUTUMN_DAY_J = np.linspace(142, 20, 4)  # the paper gives September's and December's
_BOUND_CASES: dict[str, dict[str, Any]] = {
    "Sparse": {},
    "Sparse, 12 mW sensing": {"serving_w": np.array([0.021])},
    "Sparse, 50 F": {"capacity_j": np.array([180.0])},
}
_BOUND_GAP = 0.02
_TUNED = ("lifetime_aware", "en_masse")
_ACCEPTANCES = [2.0**-power for power in range(3, 8)]


def _sunshine(climate: Climate, days: int) -> Array:
    """The mean irradiance of each hour."""
    weather = Weather(climate, _SEED)
    minutes = [weather.irradiance_wm2(at_s) for at_s in range(0, days * 86_400, 5 * STEP_S)]
    return np.reshape(minutes, (24 * days, -1)).mean(axis=1)


def harvest_j(climate: Climate, days: int) -> Array:
    """In each hour, from a panel that gives the paper's 142 J a day in Darrington in September."""
    return _sunshine(climate, days) * _AUTUMN_DAY_J[0] / (24 * _sunshine(_AUTUMN, 30).mean())


def random_problem(sensors: int, per_h: float, days: int, area_share: float) -> AssignmentProblem:
    """Random sensors and missions under Rome's sun, for `days`.

    `sensors` and `per_h`, the missions an hour, are for a 400 m square. The field has `area_share`
    times that area, at the same density.
    """
    random = np.random.default_rng(_SEED)
    side_m = 400 * area_share**0.5
    count = random.poisson(per_h * area_share * 24 * days)
    columns = (
        map(tuple, random.uniform(0, side_m, (count, 2)).tolist()),
        np.sort(random.uniform(0, days * 86_400, count)).tolist(),
        *(random.exponential(mean, count).tolist() for mean in (3600, 10, 2)),
    )
    return AssignmentProblem(
        random.uniform(0, side_m, (round(sensors * area_share), 2)),
        tuple(map(SensingMission._make, zip(*columns, strict=True))),
        slots=24 * days,
        harvest_j=harvest_j(_SITES["Rome"], days),
        battery_j=np.array([_BATTERY_J * days / _DAYS * per_h / 20]),
        time_limit_s=MAX_TIME_LIMIT_S,
    )


def _offered(problem: AssignmentProblem) -> tuple[Array, Array]:
    """Each mission's month, and its profit if it were served in full."""
    start_s, duration_s, profit_per_h = np.array([one[1:4] for one in problem.missions]).T
    hours = np.minimum(duration_s, problem.slots * 3600 - start_s) / 3600
    return (start_s // (30 * 86_400)).astype(int), hours * profit_per_h


def _percent(problem: AssignmentProblem, profit: float) -> float:
    return float(100 * profit / _offered(problem)[1].sum())


def _tuned(problem: AssignmentProblem) -> dict[str, AssignmentProblem]:
    """By method. As in the paper, one that uses `acceptance` gets the value that pays best."""
    problems = {method: replace(problem, method=method) for method in _ONLINE}
    for method in _TUNED:
        trials = (replace(problems[method], acceptance=share) for share in _ACCEPTANCES)
        problems[method] = max(trials, key=lambda trial: assign_missions(trial).profit)
    return problems


def _percents(problems: dict[str, AssignmentProblem], **changes: Any) -> dict[str, float]:
    return {
        method: _percent(problem, assign_missions(replace(problem, **changes)).profit)
        for method, problem in problems.items()
    }


def _bound(problem: AssignmentProblem) -> float:
    """Unlike a time limit, a gap ends the search at the same point on any machine."""
    _, bound = MissionProgram(MissionInstance(problem)).solve(
        Deadline(MAX_TIME_LIMIT_S), gap=_BOUND_GAP
    )
    return _percent(problem, bound)


def _autumn_falls(problem: AssignmentProblem) -> list[float]:
    """From EN-MASSE's best month to its worst, in points: with no long-term weight, and with it."""
    months = _sunshine(_AUTUMN, _DAYS).reshape(len(_AUTUMN_DAY_J), -1)
    months_j = months * (_AUTUMN_DAY_J / 24 / months.mean(axis=1))[:, None]
    plain = replace(problem, harvest_j=months_j.ravel())
    month, offered = _offered(problem)
    earned = (
        np.bincount(month, assign_missions(one).profits)
        for one in (plain, replace(plain, monthly_harvest_j=_AUTUMN_DAY_J))
    )
    return [float(100 * np.ptp(profits / np.bincount(month, offered))) for profits in earned]


def _with_pro_energy(problem: AssignmentProblem) -> float:
    """Each hour is forecast from the hours before it. The first day is known."""
    hours_j = problem.harvest_j
    forecast_j = problem.harvest_j.copy()
    for hour in range(24, len(hours_j)):
        forecast_j[hour] = forecast_harvest(hours_j[:hour], horizon_slots=1, method="pro_energy")[0]
    return _percent(problem, assign_missions(replace(problem, forecast_j=forecast_j)).profit)


def run() -> Reproduction:
    """Compares the online methods' profit with each other, and with the bound."""
    dense = _tuned(random_problem(500, 20, _DAYS, _AREA_SHARE))
    sites = {
        name: _percents(dense, harvest_j=harvest_j(climate, _DAYS))
        for name, climate in _SITES.items()
    }
    base = replace(random_problem(200, 4, _BOUND_DAYS, _AREA_SHARE), threshold=0)
    problems = {name: replace(base, **changes) for name, changes in _BOUND_CASES.items()}
    sparse = {
        name: _percents(_tuned(one)) | {"bound": _bound(one)} for name, one in problems.items()
    }
    rows = [_row(name, percents) for name, percents in (sites | sparse).items()]
    return Reproduction(
        "Sensor-mission assignment (La Porta et al.)",
        "Profit as a percentage of all that is offered, on a quarter of the paper's field at its "
        f"density: 125 sensors for {_DAYS} days, or 50 for {_BOUND_DAYS} where sparse. We chose "
        f"the {_BATTERY_J:,.0f} J battery and the utility by distance. The weather is made up, "
        "and sensors know it in advance.",
        rows,
        [
            *_site_claims(sites, _with_pro_energy(dense["en_masse"])),
            _autumn_claim(dense["en_masse"]),
            *_bound_claims(sparse),
        ],
    )


def _row(name: str, percents: dict[str, float]) -> dict[str, float | str]:
    row: dict[str, float | str] = {"case": name}
    for key in (*_ONLINE, "bound"):
        row[f"{key}_percent"] = round(percents[key], 1) if key in percents else ""
    return row


def _span(values: list[float], unit: str) -> str:
    return f"{min(values):.0f}{unit} to {max(values):.0f}{unit}"


def _site_claims(sites: dict[str, dict[str, float]], forecast_percent: float) -> list[Claim]:
    def lead(method: str, other: str) -> list[float]:
        return [100 * (row[method] / row[other] - 1) for row in sites.values()]

    leads = [gain for other in _BASELINES for gain in lead("en_masse", other)]
    rome = sites["Rome"]
    return [
        Claim(
            "en_masse beats each baseline at each site",
            "15 of 15",
            f"{sum(gain > 0 for gain in leads)} of {len(leads)}",
            min(leads) > 0,
        ),
        *(
            Claim(
                f"Its lead over {other}", "Within 16% to 49%", _span(gains, "%"), min(gains) >= 16
            )
            for other in _BASELINES
            for gains in [lead("en_masse", other)]
        ),
        Claim(
            "Its share of the profit in Rome",
            "70% to 80%",
            f"{rome['en_masse']:.1f}%",
            rome["en_masse"] >= 70,
        ),
        Claim(
            "The same, with Pro-Energy's forecasts",
            "As above",
            f"{forecast_percent:.1f}%",
            forecast_percent >= 70,
        ),
        Claim(
            "The lead of paced over en_masse",
            "Not tried",
            _span(lead("paced", "en_masse"), "%"),
            None,
        ),
    ]


def _autumn_claim(problem: AssignmentProblem) -> Claim:
    plain, weighted = _autumn_falls(problem)
    ours = f"The months differ by {weighted:.1f} points, and by {plain:.1f} without"
    return Claim(
        "The long-term weight steadies autumn's profit", "Much steadier", ours, weighted < plain / 2
    )


def _bound_claims(sparse: dict[str, dict[str, float]]) -> list[Claim]:
    def gaps(method: str) -> list[float]:
        return [row["bound"] - row[method] for row in sparse.values()]

    def text(points: list[float]) -> str:
        return f"{min(points):.1f} to {max(points):.1f}, mean {np.mean(points):.1f}"

    over = sum(gap < 0 for method in _ONLINE for gap in gaps(method))
    theirs = gaps("en_masse")
    return [
        Claim("Runs that exceed the bound", "0", str(over), not over),
        Claim(
            "Points below the bound, en_masse",
            "0.54 to 11.29, mean 5.55",
            text(theirs),
            max(theirs) <= 11.29,
        ),
        Claim("Points below the bound, paced", "Not tried", text(gaps("paced")), None),
    ]
