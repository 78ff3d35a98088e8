"""PyVRP and OR-Tools on an orienteering instance.

Both minimise travel plus the prizes left behind, in whole numbers. `scaling` is what all the prizes
together are worth, in multiples of the whole fleet's budget.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from instances import Instance

Routes = list[list[int]]


@dataclass(frozen=True)
class _Whole:
    """An instance in whole numbers, rounded so that a feasible route stays feasible."""

    travel: np.ndarray
    prize: list[int]
    budget: int
    service: list[int]
    windows: list[tuple[int, int]]
    stops: list[int]


def _whole(instance: Instance, scaling: float) -> _Whole:
    ticks = 1 if np.array_equal(instance.travel, instance.travel.round()) else 1000
    ticks *= 10  # so that small prizes round well
    count = len(instance.prize)
    budget = int(instance.budget * ticks)
    worth = scaling * instance.vehicles * budget / instance.prize.sum()

    def times(values: np.ndarray | None, default: int) -> list[int]:
        return [default] * count if values is None else [round(v * ticks) for v in values]

    return _Whole(
        travel=np.ceil(instance.travel * ticks).astype(np.int64),
        prize=[round(prize * worth) for prize in instance.prize],
        budget=budget,
        service=times(instance.service, 0),
        windows=list(zip(times(instance.earliest, 0), times(instance.latest, budget), strict=True)),
        stops=[point for point in range(1, count) if point != instance.end],
    )


def with_pyvrp(instance: Instance, scaling: float, time_limit_s: float, seed: int) -> Routes:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    whole = _whole(instance, scaling)
    depots = [pyvrp.Depot(point) for point in sorted({0, instance.end})]
    clients = [
        pyvrp.Client(
            stop,
            service_duration=whole.service[stop],
            tw_early=whole.windows[stop][0],
            tw_late=whole.windows[stop][1],
            prize=whole.prize[stop],
            required=False,
        )
        for stop in whole.stops
    ]
    fleet = pyvrp.VehicleType(instance.vehicles, end_depot=len(depots) - 1, tw_late=whole.budget)
    places = [pyvrp.Location(0, 0) for _ in whole.prize]
    data = pyvrp.ProblemData(places, clients, depots, [fleet], [whole.travel], [whole.travel])
    best = pyvrp.solve(data, MaxRuntime(time_limit_s), seed=seed, collect_stats=False).best
    return [[whole.stops[a.idx] for a in route if a.is_client()] for route in best.routes()]


def with_ortools(instance: Instance, scaling: float, time_limit_s: float, seed: int) -> Routes:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    whole = _whole(instance, scaling)
    vehicles = instance.vehicles
    index = pywrapcp.RoutingIndexManager(
        len(whole.prize), vehicles, [0] * vehicles, [instance.end] * vehicles
    )
    model = pywrapcp.RoutingModel(index)
    travel = model.RegisterTransitMatrix(whole.travel.tolist())
    busy = travel
    model.SetArcCostEvaluatorOfAllVehicles(travel)
    timed = instance.service is not None
    if timed:
        busy = model.RegisterTransitMatrix((whole.travel + np.c_[whole.service]).tolist())
    model.AddDimension(busy, whole.budget if timed else 0, whole.budget, True, "time")
    clock = model.GetDimensionOrDie("time")
    for stop in whole.stops:
        model.AddDisjunction([index.NodeToIndex(stop)], whole.prize[stop])
        if timed:
            clock.CumulVar(index.NodeToIndex(stop)).SetRange(*whole.windows[stop])

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(time_limit_s * 1000))
    model.solver().ReSeed(seed)
    found = model.SolveWithParameters(settings)
    routes: Routes = []
    for vehicle in range(vehicles if found else 0):
        routes.append([])
        at = model.Start(vehicle)
        while not model.IsEnd(at := found.Value(model.NextVar(at))):
            routes[-1].append(index.IndexToNode(at))
    return routes


PEERS: dict[str, Callable[[Instance, float, float, int], Routes]] = {
    "pyvrp": with_pyvrp,
    "ortools": with_ortools,
}
