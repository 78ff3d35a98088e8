"""The three cases of "QoS Optimization in Solar Cells-based Energy Harvesting WSN", section 6."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.experiments.papers.plan_tables import CASES
from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.tasks import TaskPlan, TaskProblem, TaskSchedule, schedule_tasks

_SLOTS = 300
_SLOT_S = 288.0
_JOULES_PER_MAH = 3.6 * 3.7
_CAPACITY_MAH = 6600.0
_DRAINED_MAH = 500.0
_LATITUDE = 40.24
_DAY = 355
_DAILY_WH_M2 = 1700.0
_PANEL_M2 = 11.22 / 2960  # area times efficiency, by the paper's worked example
_PANEL_V = 5.82
# The paper finds that a cost of 2.2 is neutral in case 2, and that one of 2.42 is not.
_CASE2_MAH_A_SLOT = 2.31
_CLOUD = 0.9  # of the forecast, from noon


def run() -> Reproduction:
    """Solves the paper's cases by its greedy method, and exactly."""
    harvest_mah = _harvest_mah()
    dim_mah = harvest_mah * _CASE2_MAH_A_SLOT / harvest_mah.mean()
    problems = {str(case): _problem(case, harvest_mah) for case in CASES}
    problems["2, dim"] = _problem(2, dim_mah)
    paper = {name: schedule_tasks(replace(p, method="greedy")) for name, p in problems.items()}
    best = {name: schedule_tasks(p) for name, p in problems.items()}
    rows: list[dict[str, float | str]] = [
        {
            "case": name,
            "start_quality": round(
                float(np.mean([p.quality for p in problem.plans if p.first])), 3
            ),
            "start_duty": round(100 * sum(p.sink_share for p in problem.plans if p.first), 1),
            "greedy_quality": round(paper[name].quality, 2),
            "greedy_duty": round(100 * float(paper[name].sink_share.mean()), 1),
            "exact_quality": round(best[name].quality, 2),
            "bound": round(best[name].bound_quality, 2),
        }
        for name, problem in problems.items()
    ]
    return Reproduction(
        title="Task plans (QoS Optimization in Solar Cells-based Energy Harvesting WSN)",
        setting=(
            f"The paper's plan tables, on 21 December in Madrid, in {_SLOTS} slots. Our choices: a "
            "cost is in mAh a slot, storing loses nothing, and the sink never lacks energy. The "
            f"dim day yields {_CASE2_MAH_A_SLOT} mAh a slot, midway between the dearest plan that "
            "the paper finds neutral in case 2 and the cheapest that it does not."
        ),
        rows=rows,
        claims=[*_claims(problems, paper, best), _replanning(problems["2, dim"], paper["2, dim"])],
        figures={
            "case1_paper_quality": round(paper["1"].quality, 2),
            "case3_paper_quality": round(paper["3"].quality, 2),
            "case3_best_quality": round(best["3"].quality, 2),
        },
    )


def _harvest_mah() -> Array:
    """The paper's form, the day's total times the zenith's cosine, which overstates that total."""
    north = np.radians(_LATITUDE)
    hour = np.radians(15 * (np.arange(24) - 12))
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + _DAY) / 365)
    cosine = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(
        hour
    )
    hourly_mah = 1000 * _DAILY_WH_M2 * np.maximum(cosine, 0) * _PANEL_M2 / _PANEL_V
    so_far = np.interp(np.linspace(0, 24, _SLOTS + 1), range(25), np.r_[0, hourly_mah.cumsum()])
    return np.maximum(np.diff(so_far), 0)


def _problem(case: int, harvest_mah: Array) -> TaskProblem:
    sensors = len(CASES[case])
    return TaskProblem(
        level_j=np.full(sensors, (_CAPACITY_MAH - _DRAINED_MAH) * _JOULES_PER_MAH),
        harvest_j=np.tile(harvest_mah * _JOULES_PER_MAH, (sensors, 1)),
        plans=[
            TaskPlan(quality, cost * _JOULES_PER_MAH / _SLOT_S, duty / 100, 0.0, row, rank == 0)
            for row, plans in enumerate(CASES[case])
            for rank, (cost, quality, duty) in enumerate(plans)
        ],
        slot_s=_SLOT_S,
        capacity_j=np.array([_CAPACITY_MAH * _JOULES_PER_MAH]),
        least_j=np.array([_CAPACITY_MAH / 2 * _JOULES_PER_MAH]),
    )


def _claims(
    problems: dict[str, TaskProblem], paper: dict[str, TaskSchedule], best: dict[str, TaskSchedule]
) -> list[Claim]:
    def same(what: str, published: float, ours: float) -> Claim:
        return Claim(what, f"{published:g}", f"{ours:.2f}", bool(abs(ours - published) < 0.01))

    def within(name: str) -> Claim:
        qualities = np.array([plan.quality for plan in problems[name].plans])
        slots = qualities[paper[name].chosen].mean(axis=0)
        return Claim(
            f"case {name}: greedy's quality, from the worst slot to the best",
            "50.85 to 54.5",
            f"{slots.min():.2f} to {slots.max():.2f}",
            bool(50.85 <= slots.mean() <= 54.5),
        )

    return [
        same("case 1: greedy's quality", 81.25, paper["1"].quality),
        same("case 1: the sink's duty, %", 77, 100 * paper["1"].sink_share.mean()),
        within("2"),
        within("2, dim"),
        same("case 3: greedy's quality", 44.33, paper["3"].quality),
        same("case 3: the sink's duty, %", 97.5, 100 * paper["3"].sink_share.mean()),
        Claim("case 3: the optimum", "not given", f"{best['3'].quality:.2f}", None),
    ]


def _replanning(problem: TaskProblem, planned: TaskSchedule) -> Claim:
    """Cloud comes at noon. The plan is kept, or made again for the rest of the day."""
    noon = _SLOTS // 2
    forecast_j = problem.harvest_j[:, noon:]
    kept_j = planned.level_j[:, -1] - (1 - _CLOUD) * forecast_j.sum(axis=1)
    rest = replace(
        problem,
        level_j=planned.level_j[:, noon - 1],
        harvest_j=_CLOUD * forecast_j,
        final_j=problem.level_j,
        allow_shortfall=True,
        method="greedy",
    )
    kept, remade = (
        np.maximum(problem.level_j - ends_j, 0).sum() / _JOULES_PER_MAH
        for ends_j in (kept_j, schedule_tasks(rest).level_j[:, -1])
    )
    return Claim(
        f"case 2, dim, {1 - _CLOUD:.0%} less sun from noon: mAh short, plan kept / re-optimised",
        "no figure",
        f"{kept:.0f} / {remade:.0f}",
        None,
    )
