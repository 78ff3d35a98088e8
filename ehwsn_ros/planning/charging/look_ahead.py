"""Charging by orienteering: the best route through the requests that are known now."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.charging.charge_value import ChargeValue
from ehwsn_ros.planning.charging.decision import HERE, HOME, ChargingDecision
from ehwsn_ros.routing import Problem, solve

_STOPS_AHEAD = 50
_CANDIDATES = 150
_STEP_ITERATIONS = 300
_TOUR_ITERATIONS = 600


def look_ahead(decision: ChargingDecision) -> list[int]:
    """Chooses the requests to serve, and their order, by solving an orienteering problem.

    While more requests may come, it plans over a short horizon. Otherwise it plans the whole tour.
    If lifetimes are known, it may also shorten charges, by changing `decision.charge_s`.
    """
    rows = np.flatnonzero(decision.feasible_alone())
    if not len(rows):
        return []
    if decision.more_may_come:
        return _next_stretch(decision, rows)
    if decision.lifetimes is None:
        return _best_route(decision, rows, decision.charge_s, np.ones(len(decision.charge_s)))
    return _timeliest(decision, _most_worthwhile(decision, rows))


def _best_route(decision: ChargingDecision, rows: Array, dwell_s: Array, prize: Array) -> list[int]:
    """The solver has one budget, so each second costs its share of whichever runs out first."""
    driving, charging = decision.remaining.shares_per_s()
    places = np.array([*rows, HERE, HOME])
    problem = Problem(
        travel=decision.travel_s(places[:, None], places) * driving,
        prize=np.append(prize[rows], [0, 0]),
        service=np.append(dwell_s[rows] * charging, [0, 0]),
        budget=1.0,
        start=len(rows),
        end=len(rows) + 1,
    )
    iterations = min(_TOUR_ITERATIONS, 20 * len(rows))
    seed = int(decision.random.integers(2**31))
    (route,) = solve(problem, seed=seed, iterations=iterations).routes
    return rows[route].tolist()


def _most_worthwhile(decision: ChargingDecision, rows: Array) -> list[int]:
    """Full charges, unless some must wait and shorter ones would keep more of them awake."""
    assert decision.lifetimes is not None
    value = ChargeValue(decision.lifetimes, decision.charge_s)
    full_s = decision.charge_s.copy()
    full = value.of(full_s)
    route = _best_route(decision, rows, full_s, full)
    if not route or len(route) == len(rows):
        return route
    value_per_s = float(np.median(full[route])) * len(route) / decision.remaining.time_s
    short_s = value.dwells_s(value_per_s)
    if np.array_equal(short_s[rows], full_s[rows]):
        return route
    short = np.where(short_s < full_s, value.of(short_s), full)
    other = _best_route(decision, rows, short_s, short)
    if short[other].sum() <= full[route].sum():
        return route
    decision.charge_s[:] = short_s
    return other


def _timeliest(decision: ChargingDecision, route: list[int]) -> list[int]:
    """Reorders a route so that sensors which would go dark before their turn come sooner.

    A move is made only if it saves more dark time than it adds driving time.
    """
    assert decision.lifetimes is not None
    life_s = decision.lifetimes.life_s

    def costs_s(routes: Array) -> Array:
        ends = np.pad(routes, ((0, 0), (1, 1)), constant_values=((0, 0), (HERE, HOME)))
        legs_s = decision.travel_s(ends[:, :-1], ends[:, 1:])
        dwells_s = decision.charge_s[routes]
        arrive_s = np.cumsum(legs_s[:, :-1] + dwells_s, axis=1) - dwells_s
        travel_s = legs_s.sum(axis=1)
        dark_s = np.maximum(arrive_s - life_s[routes], 0).sum(axis=1)
        fits = decision.remaining.covers(travel_s, dwells_s.sum(axis=1), charging=True)
        return np.where(fits, dark_s + travel_s, np.inf)

    for _ in route:
        late = [i for i, row in enumerate(route) if life_s[row] < decision.remaining.time_s][-20:]
        if not late:
            break
        options = [route, route[::-1]]
        options += [
            [*route[:j], route[i], *route[j:i], *route[i + 1 :]] for i in late for j in range(i)
        ]
        if not (best := int(costs_s(np.array(options)).argmin())):
            break
        route = options[best]
    return route


def _next_stretch(decision: ChargingDecision, rows: Array) -> list[int]:
    """The horizon is what a nearest-first walk needs for a few stops; only its end is free."""
    nearest = rows[np.argsort(decision.travel_s(HERE, rows), kind="stable")[:_CANDIDATES]]
    rows = np.union1d(nearest, decision.intended).astype(int)
    before = np.searchsorted(rows, decision.intended).tolist()
    places = np.array([*rows, HERE, HOME])
    travel_s = decision.travel_s(places[:, None], places)
    service_s = np.append(decision.charge_s[rows], [0, 0])
    walk, horizon_s = _nearest_walk(travel_s, service_s)
    # A route may end anywhere, as long as the depot is still in reach when the horizon is over.
    horizon_s = min(horizon_s, decision.remaining.time_s)
    travel_s[:, HOME] = np.maximum(travel_s[:, HOME] - (decision.remaining.time_s - horizon_s), 0)
    problem = Problem(
        travel=travel_s,
        prize=np.append(np.ones(len(rows)), [0, 0]),
        service=service_s,
        budget=horizon_s,
        start=len(rows),
        end=len(rows) + 1,
    )
    seed = int(decision.random.integers(2**31))
    solution = solve(problem, seed=seed, iterations=_STEP_ITERATIONS, initial=[before or walk])
    (route,) = solution.routes
    return rows[route or walk].tolist()


def _nearest_walk(travel_s: Array, service_s: Array) -> tuple[list[int], float]:
    walk = list[int]()
    here = HERE
    time_s = 0.0
    barred = np.zeros(len(travel_s) - 2)
    while len(walk) < min(_STOPS_AHEAD, len(barred)):
        walk.append(int((travel_s[here, :HERE] + barred).argmin()))
        time_s += travel_s[here, walk[-1]] + service_s[walk[-1]]
        here = walk[-1]
        barred[walk[-1]] = np.inf
    return walk, float(time_s) + 1e-6
