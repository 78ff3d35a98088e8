"""The rovers' plans as JSON and as GeoJSON. There is one plan for each, in order."""

from collections.abc import Sequence

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.planning.plan import Plan, PlannedStop


def plan_json(scenario: Scenario, plans: Sequence[Plan], unreachable: dict[str, str]) -> Document:
    """Returns the contents of `plan.json`. The first rover's tour is at the top level too.

    `unreachable` gives the reason for each sensor left out.
    """
    tours = [
        {
            "name": rover.name,
            "depot": rover.depot,
            "duration_s": round(plan.duration_s, 3),
            "distance_m": round(plan.distance_m, 3),
            "energy_j": round(plan.energy_j, 3),
            "collected_bytes": round(sum(plan.collected_bytes)),
            "stops": [_stop(scenario, stop) for stop in plan.stops],
            "path": [[round(x, 3), round(y, 3)] for x, y in plan.path],
        }
        for rover, plan in zip(scenario.rovers, plans, strict=True)
    ]
    return {**tours[0], "name": scenario.name, "unreachable": unreachable, "rovers": tours}


def plan_geojson(scenario: Scenario, plans: Sequence[Plan]) -> Document:
    """Returns the routes, depots, stops and sensors as a GeoJSON feature collection.

    Positions are longitude and latitude if the site has a datum, and otherwise map metres.
    """

    def place(point: Point) -> list[float]:
        if scenario.datum is None:
            return [round(float(value), 3) for value in point]
        return [round(value, 8) for value in scenario.datum.to_degrees(*point)[::-1]]

    def feature(kind: str, coordinates: object, **properties: object) -> Document:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    sensors = zip(scenario.sensors.ids, scenario.sensors.positions_m, strict=True)
    features = []
    for rover, plan in zip(scenario.rovers, plans, strict=True):
        own = {"rover": rover.name}
        features.append(feature("LineString", list(map(place, plan.path)), role="route", **own))
        features.append(feature("Point", place(rover.depot), role="depot", **own))
        features += [
            feature(
                "Point", place(stop.position), role="stop", order=i, **own, **_stop(scenario, stop)
            )
            for i, stop in enumerate(plan.stops, 1)
        ]
    features += [feature("Point", place(at), role="sensor", id=name) for name, at in sensors]
    return {"type": "FeatureCollection", "features": features}


def _stop(scenario: Scenario, stop: PlannedStop) -> Document:
    return {
        "x": round(stop.position[0], 3),
        "y": round(stop.position[1], 3),
        "arrive_s": round(stop.arrive_s, 3),
        "dwell_s": round(stop.dwell_s, 3),
        "charges": scenario.sensors.ids[stop.site] if stop.charging else None,
    }
