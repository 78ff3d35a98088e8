"""The sojourn-tour experiment of Ren's thesis, section 4.6."""

import numpy as np

from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.planning import plan_collection

_FIELDS = 10
_SENSORS = (100, 400, 700, 1000)
_BUDGETS_S = (200, 400, 800, 1600)
_POLICIES = ("random", "distributed", "max_utility", "joint")
_SIDE_M = 100
_SITES = 50
_RANGE_M = 20
_MADE_BYTES_PER_S = 125
_SENT_BYTES_PER_S = 625
_EFFORT = 0.25
_NEAR = 0.1  # a ratio within this share of the published one counts as the same

# At T = 800 s, by the number of sensors.
_PUBLISHED = {
    "max_utility": {100: 37.1, 400: 134.7, 700: 235.1, 1000: 333.5},
    "distributed": {100: 31.5, 400: 127.1, 700: 208.8, 1000: 281.8},
}

Means = dict[tuple[int, int], dict[str, float]]  # by budget and sensors, then by policy


def run() -> Reproduction:
    """Each policy's mean utility on the same fields."""
    means = {(t, count): _means(t, count) for t in _BUDGETS_S for count in _SENSORS}
    return Reproduction(
        title="Sojourn tours (Ren, chapter 4)",
        setting=(
            f"A {_SIDE_M} m square with the depot in a corner, {_SITES} random sites, 2 m/s and "
            f"5 kbit/s; the mean utility of {_FIELDS} fields, where the thesis has 30. Our "
            f"choices: a {_RANGE_M} m radio range, no energy limit, and a whole period's data at "
            f"1 kbit/s in every buffer. Our own policy, joint, runs at an effort of {_EFFORT}."
        ),
        rows=[
            {"budget_s": t, "sensors": count, **{name: round(u, 1) for name, u in row.items()}}
            for (t, count), row in means.items()
        ],
        claims=_claims(means),
    )


def _means(budget_s: int, count: int) -> dict[str, float]:
    totals = dict.fromkeys(_POLICIES, 0.0)
    for seed in range(_FIELDS):
        random = np.random.default_rng([seed, count])
        positions, sites = (random.uniform(0, _SIDE_M, (rows, 2)) for rows in (count, _SITES))
        for policy in _POLICIES:
            totals[policy] += plan_collection(
                positions,
                _MADE_BYTES_PER_S * budget_s,
                sites_m=sites,
                speed_mps=2,
                budget_s=budget_s,
                radio_range_m=_RANGE_M,
                upload_bytes_per_s=_SENT_BYTES_PER_S,
                policy=policy,
                seed=seed,
                effort=_EFFORT,
            ).utility
    return {policy: total / _FIELDS for policy, total in totals.items()}


def _claims(means: Means) -> list[Claim]:
    def ratio(policy: str, peer: str, budget_s: int) -> float:
        rows = [means[budget_s, count] for count in _SENSORS]
        return float(np.mean([row[policy] / row[peer] for row in rows]))

    def near(what: str, published: float, ours: float) -> Claim:
        holds = abs(ours / published - 1) <= _NEAR
        return Claim(what, f"{published:.2f}", f"{ours:.2f}", holds)

    def span(values: list[float]) -> str:
        return f"{min(values):.2f} to {max(values):.2f}"

    greedy = _PUBLISHED["max_utility"]
    local = _PUBLISHED["distributed"]
    fewest = _SENSORS[0]
    most = _SENSORS[-1]
    claims = [
        Claim(
            f"{policy} at 800 s, from {fewest} to {most:,} sensors (totals depend on our choices)",
            f"{totals[fewest]} to {totals[most]}",
            f"{means[800, fewest][policy]:.1f} to {means[800, most][policy]:.1f}",
            None,
        )
        for policy, totals in _PUBLISHED.items()
    ]
    claims += [
        near(
            "max_utility / distributed at 800 s",
            float(np.mean([greedy[count] / local[count] for count in _SENSORS])),
            ratio("max_utility", "distributed", 800),
        ),
        near(
            f"max_utility at 800 s, {most:,} / {fewest} sensors",
            greedy[most] / greedy[fewest],
            means[800, most]["max_utility"] / means[800, fewest]["max_utility"],
        ),
    ]
    for policy in _PUBLISHED:
        leads = [ratio(policy, "random", budget_s) for budget_s in _BUDGETS_S[1:]]
        claims.append(
            Claim(f"{policy} / random, 400 to 1,600 s", "above 1", span(leads), min(leads) > 1)
        )
    short, long = (
        float(np.mean([means[budget_s, count]["max_utility"] for count in _SENSORS]))
        for budget_s in (_BUDGETS_S[0], _BUDGETS_S[-1])
    )
    gains = [ratio("joint", "max_utility", budget_s) for budget_s in _BUDGETS_S]
    return [
        *claims,
        Claim("max_utility, 1,600 s / 200 s", "above 1", f"{long / short:.2f}", long > short),
        Claim("joint / max_utility, 200 to 1,600 s", "not tried", span(gains), None),
    ]
