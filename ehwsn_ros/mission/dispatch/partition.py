"""Divides a field into regions, one for each rover."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment

from ehwsn_ros.model.arrays import Array

NOBODY = -1
_MUCH_NEARER = 0.5


def owners(positions_m: Array, round_trip_s: Array) -> Array:
    """Returns the rover that is responsible for each sensor, or `NOBODY`.

    `round_trip_s` has a row for each rover and a column for each sensor. It is infinite where that
    rover cannot serve that sensor. The regions are clusters of sensors, and not the ground nearest
    each depot, since all rovers may start from the same yard.
    """
    able = np.isfinite(round_trip_s)
    rovers = np.flatnonzero(able.any(axis=1))
    sensors = np.flatnonzero(able.any(axis=0))
    nearest = np.where(able.any(axis=0), round_trip_s.argmin(axis=0), NOBODY)
    if len(rovers) < 2 or len(np.unique(positions_m[sensors], axis=0)) < len(rovers):
        return nearest
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster only leaves a rover without a region
        _, region = kmeans2(positions_m[sensors], len(rovers), minit="++", seed=0)
    times_s = round_trip_s[np.ix_(rovers, sensors)]
    costs = np.where(np.isfinite(times_s), times_s, 1e9) @ (
        region[:, None] == np.arange(len(rovers))
    )
    _, rover_of_region = linear_sum_assignment(costs.T)
    chosen = rover_of_region[region]
    columns = np.arange(len(sensors))
    # The margin keeps rovers whose depots are side by side from taking each other's sensors.
    fair = _MUCH_NEARER * times_s[chosen, columns] <= times_s.min(axis=0) + 30
    nearest[sensors[fair]] = rovers[chosen[fair]]
    return nearest
