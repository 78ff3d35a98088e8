"""Charging throughput (Ren, section 5.6)."""

import numpy as np

from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.planning import replay_requests

_ONLINE = ("spt", "k_cluster", "nearest", "look_ahead")
_FIELDS = 5


def _charged(policy: str, sensors: int, side_m: float, budget_s: float, clusters: int) -> float:
    counts = []
    for seed in range(_FIELDS):
        random = np.random.default_rng(seed)
        field = (random.uniform(0, side_m, (sensors, 2)), random.uniform(0, budget_s, sensors))
        counts.append(
            len(replay_requests(*field, budget_s=budget_s, policy=policy, clusters=clusters))
        )
    return float(np.mean(counts))


def run() -> Reproduction:
    """Counts the sensors that each policy charges in one tour, on the same fields."""
    small = {
        (30, sensors): {p: _charged(p, sensors, 50, 30, 3) for p in (*_ONLINE, "recursive_greedy")}
        for sensors in (10, 20, 30)
    }
    large = {
        (budget_s, sensors): {p: _charged(p, sensors, 500, budget_s, 5) for p in _ONLINE}
        for budget_s, sensors in ((1800, 200), (1800, 500), (1800, 1000), (3600, 500))
    }
    rows: list[dict[str, float | str]] = [
        {
            "budget_s": budget_s,
            "sensors": sensors,
            **row,
            "recursive_greedy": row.get("recursive_greedy", ""),
        }
        for (budget_s, sensors), row in (small | large).items()
    ]

    def claim(what: str, published: str, leads: list[float], least: float | None) -> Claim:
        ours = " to ".join(dict.fromkeys(f"{lead - 1:.0%}" for lead in (min(leads), max(leads))))
        return Claim(what, published, ours, None if least is None else min(leads) > 1 + least)

    def leads(policy: str, over: str, *budgets_s: int) -> list[float]:
        return [row[policy] / row[over] for key, row in large.items() if key[0] in budgets_s]

    offline = [
        row["recursive_greedy"] / max(row["spt"], row["k_cluster"]) for row in small.values()
    ]
    few = [large[1800, 500]["k_cluster"] / _charged("k_cluster", 500, 500, 1800, 30)]
    return Reproduction(
        "Charging tours (Ren, chapter 5)",
        f"Sensors charged, as the mean of {_FIELDS} fields. The depot is in a corner of a 500 m "
        "square (50 m for the 30 s tours); 8 m/s, 2 s a charge, and requests spread over the tour.",
        rows,
        [
            claim("recursive_greedy over spt and k_cluster", "well ahead", offline, 0),
            claim(
                "k_cluster over spt, 1,800 s", "20% to 47%", leads("k_cluster", "spt", 1800), 0.2
            ),
            claim(
                "k_cluster over spt, 3,600 s", "at least 19%", leads("k_cluster", "spt", 3600), 0.19
            ),
            claim("5 clusters over 30, 500 sensors", "at least 19%", few, 0.19),
            claim(
                "nearest over k_cluster",
                "not tried",
                leads("nearest", "k_cluster", 1800, 3600),
                None,
            ),
            claim(
                "look_ahead over nearest",
                "not tried",
                leads("look_ahead", "nearest", 1800, 3600),
                None,
            ),
        ],
    )
