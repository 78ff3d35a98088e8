"""The drive-by experiment of Ren's thesis, section 3.7."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ehwsn_ros.experiments.papers.results import Claim, Reproduction
from ehwsn_ros.scheduling.slots import DEFAULT_RADIO, SlotProblem, allocate_slots

_FIELDS = 2
_SHORT_FIELDS = 3
_ROAD_M = 10_000.0
_ASIDE_M = 180.0
# A 10 mm panel, from the thesis's 37 mm one over a partly cloudy and a sunny 48 hours.
_CLOUDY_W, _SUNNY_W = (mwh / 1000 / 48 * (10 / 37) ** 2 for mwh in (313.70, 655.15))
_APPROXIMATE = ("c_schedule", "online_approx", "offline_approx", "refined")
_MATCHINGS = ("online_matching", "offline_matching")


class _Setting(NamedTuple):
    sensors: int
    speed_mps: float = 5.0
    slot_s: float = 1.0
    links: str = "reliable"  # or "unreliable", or "one power"


_PLAIN = [_Setting(count) for count in (100, 200, 300, 400)]
_ONE_POWER = [_Setting(400, speed, links="one power") for speed in (5.0, 10.0, 30.0)]
_LONG_SLOTS = _Setting(400, slot_s=4.0)
_UNRELIABLE = _Setting(400, links="unreliable")


def run() -> Reproduction:
    """Compares the data that each method collects in one pass."""
    means = {s: _means(s) for s in (*_PLAIN, _LONG_SLOTS, _UNRELIABLE, *_ONE_POWER)}
    return Reproduction(
        title="Drive-by slots (Ren, chapter 3)",
        setting=(
            f"Sensors within {_ASIDE_M:g} m of a straight 10 km road, with the radio of table 3.1; "
            f"mean megabits a pass over {_FIELDS} fields, where the thesis has 50. Our choice: a "
            "sensor may spend what it harvests during one pass, at a power drawn evenly between "
            "the thesis's cloudy and sunny figures."
        ),
        rows=[
            setting._asdict()
            | {m: round(row[m], 1) if m in row else "" for m in (*_APPROXIMATE, *_MATCHINGS)}
            for setting, row in means.items()
        ],
        claims=[*_claims(means), *_against_the_optimum()],
    )


def _problem(setting: _Setting, seed: int, road_m: float = _ROAD_M) -> SlotProblem:
    random = np.random.default_rng([seed, setting.sensors])
    count = setting.sensors
    problem = SlotProblem(
        positions_m=random.uniform((0, -_ASIDE_M), (road_m, _ASIDE_M), (count, 2)),
        energy_j=random.uniform(_CLOUDY_W, _SUNNY_W, count) * _ROAD_M / setting.speed_mps,
        road_m=np.array([(0, 0), (road_m, 0)]),
        speed_mps=setting.speed_mps,
        slot_s=setting.slot_s,
        whole_slots=True,
        time_limit_s=60.0,
    )
    if setting.links == "one power":
        return replace(problem, radio=[band._replace(power_w=0.3) for band in DEFAULT_RADIO])
    if setting.links == "unreliable":
        slots = round(road_m / setting.speed_mps / setting.slot_s)
        return replace(problem, reliability=random.uniform(0, 1, (count, slots)))
    return problem


def _megabits(problem: SlotProblem, method: str) -> float:
    return float(allocate_slots(replace(problem, method=method)).collected_bytes.sum()) * 8e-6


def _means(setting: _Setting) -> dict[str, float]:
    problems = [_problem(setting, seed) for seed in range(_FIELDS)]
    methods = _APPROXIMATE + (_MATCHINGS if setting in _ONE_POWER else ())
    return {m: float(np.mean([_megabits(problem, m) for problem in problems])) for m in methods}


def _span(ratios: list[float]) -> str:
    return f"{min(ratios):.3f} to {max(ratios):.3f}"


def _claims(means: dict[_Setting, dict[str, float]]) -> list[Claim]:
    def ratios(method: str, peer: str, settings: list[_Setting]) -> list[float]:
        return [means[setting][method] / means[setting][peer] for setting in settings]

    def below(what: str, setting: _Setting) -> Claim:
        ratio = means[setting]["offline_approx"] / means[_PLAIN[-1]]["offline_approx"]
        return Claim(f"offline_approx, {what}", "below 1", f"{ratio:.2f}", ratio < 1)

    def at_least(what: str, published: float, ours: float) -> Claim:
        return Claim(what, f"{published:.2f}", f"{ours:.2f}", ours >= published)

    online = ratios("online_approx", "offline_approx", _PLAIN)
    lead = ratios("offline_approx", "c_schedule", _PLAIN)
    slow, *faster = (means[setting] for setting in _ONE_POWER)
    exact = all(row["offline_matching"] >= max(row.values()) - 1e-9 for row in (slow, *faster))
    return [
        Claim("online_approx / offline_approx", "0.93 or more", _span(online), min(online) >= 0.93),
        Claim("offline_approx / c_schedule", "at least 1.15 to 4", _span(lead), min(lead) >= 1.15),
        below("4 s slots / 1 s slots", _LONG_SLOTS),
        below("unreliable / reliable links", _UNRELIABLE),
        Claim("one power: offline_matching is the best", "yes", "yes" if exact else "no", exact),
        *(
            at_least(f"one power: online_matching / {m}", gain, slow["online_matching"] / slow[m])
            for m, gain in (("offline_approx", 1.18), ("online_approx", 1.23))
        ),
        *(
            at_least(
                f"one power: offline_matching, 5 m/s / {setting.speed_mps:g} m/s",
                gain,
                slow["offline_matching"] / row["offline_matching"],
            )
            for setting, row, gain in zip(_ONE_POWER[1:], faster, (2.05, 7.17), strict=True)
        ),
    ]


def _against_the_optimum() -> list[Claim]:
    """On a tenth of the road, where the integer program is soon solved."""
    problems = [_problem(_Setting(40), seed, _ROAD_M / 10) for seed in range(_SHORT_FIELDS)]
    bounds = [allocate_slots(replace(p, method="exact")).bound_bytes * 8e-6 for p in problems]
    offline, refined = (
        [
            _megabits(problem, method) / bound
            for problem, bound in zip(problems, bounds, strict=True)
        ]
        for method in ("offline_approx", "refined")
    )
    return [
        Claim(
            "offline_approx / optimum, 1 km",
            "about 0.5 or more",
            _span(offline),
            bool(min(offline) >= 0.5),
        ),
        Claim("refined / optimum, 1 km", "not tried", _span(refined), None),
    ]
