"""Small seeded sites with satellite error, unmapped crates and someone walking across."""

import numpy as np
import shapely

SIDE_M = (40, 30)
DEPOT = (4, 4)
SENSORS = 5


def rough_site(seed, gnss_error_m=0.3):
    """Each sensor is low, and each crate lies on a straight line between two places to visit.

    Everything is at least 1.5 m from everything else, so that every sensor can be reached.
    """
    random = np.random.default_rng([seed, 11])
    taken = [shapely.Point(DEPOT).buffer(1.5)]

    def placed(make):
        while True:
            shape = make()
            inside = shapely.box(2, 2, SIDE_M[0] - 2, SIDE_M[1] - 2).contains(shape)
            if inside and shapely.distance(shape, taken).min() > 1.5:
                taken.append(shape)
                return shape

    def anywhere():
        return random.uniform((0, 0), SIDE_M)

    def box(centre, size_m):
        plain = shapely.box(*(centre - size_m / 2), *(centre + size_m / 2))
        return shapely.affinity.rotate(plain, random.uniform(0, 90))

    def on_the_way():
        start, end = places[random.choice(len(places), 2, replace=False)]
        return start + random.uniform(0.3, 0.7) * (end - start)

    def corners(shape):
        return shapely.get_coordinates(shape)[:-1].round(2).tolist()

    shed = placed(lambda: box(anywhere(), random.uniform(3, 7, 2)))
    trees = [placed(lambda: shapely.Point(anywhere()).buffer(0.6)).centroid for _ in range(3)]
    sensors = [placed(lambda: shapely.Point(anywhere())) for _ in range(SENSORS)]
    places = np.vstack([DEPOT, shapely.get_coordinates(sensors)])
    crates = [placed(lambda: box(on_the_way(), random.uniform(0.5, 1.5, 2))) for _ in range(4)]
    while True:
        middle, angle = on_the_way(), random.uniform(0, np.pi)
        half = 6 * np.array([np.cos(angle), np.sin(angle)])
        walk = shapely.LineString([middle - half, middle + half])
        if shapely.distance(walk, taken).min() > 0.5:
            break
    return {
        "name": f"rough site {seed}",
        "seed": seed,
        "duration_s": 420,
        "site": {
            "depot": list(DEPOT),
            "boundary": corners(shapely.box(0, 0, *SIDE_M)),
            "clearance_m": 0.7,
            "sensor_radius_m": 0.1,
            "obstacles": [
                {"name": "shed", "corners": corners(shed)},
                *({"name": "tree", "center": [t.x, t.y], "radius_m": 0.6} for t in trees),
            ],
        },
        "sensor_defaults": {"capacity_j": 100, "initial_charge": 0.1},
        "sensors": [{"x": round(s.x, 2), "y": round(s.y, 2)} for s in sensors],
        "rover": {"interface": {"can_reverse": True}},
        "simulation": {
            "gnss_error_m": gnss_error_m,
            "obstacles": [{"name": "crate", "corners": corners(crate)} for crate in crates],
            "walkers": [{"path": np.round(walk.coords, 2).tolist(), "speed_mps": 1.0}],
        },
    }
