"""Collection on open ground with one radio rate, as in the thesis's experiments."""

from numpy.typing import ArrayLike

from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.site import Site, as_point
from ehwsn_ros.model.validation import amounts, number, points
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.collection.tour import CollectionProblem, plan_collection_tour
from ehwsn_ros.planning.plan import Plan
from ehwsn_ros.planning.trip import Trip


def plan_collection(
    positions_m: ArrayLike,
    stored_bytes: ArrayLike,
    *,
    sites_m: ArrayLike | None = None,
    depot_m: ArrayLike = (0, 0),
    speed_mps: float = 2,
    budget_s: float = 400,
    radio_range_m: float = 20,
    upload_bytes_per_s: float = 625,
    energy_j: ArrayLike | None = None,
    upload_w: float = 0.17,
    policy: str | None = None,
    seed: int = 1,
    effort: float = 1.0,
) -> Plan:
    """Plans where one rover on open ground stops to collect data, and for how long.

    It maximises the sum, over sensors, of the square root of the share of its data collected. All
    sensors in range of a stop send at once.

    Args:
        positions_m: Each sensor's east and north position.
        stored_bytes: The data that each sensor holds, or one value for all.
        sites_m: The places where the rover may stop. Left out, they come from radio coverage.
        depot_m: Where the rover starts, and must end.
        speed_mps: The rover's speed.
        budget_s: The time by which the rover must be back at the depot.
        radio_range_m: How far a sensor can send.
        upload_bytes_per_s: How fast each sensor sends.
        energy_j: What each sensor may spend on sending. Left out, there is no limit.
        upload_w: What a sensor draws while it sends.
        policy: "joint" (the default), "max_utility", "distributed", "random", or the name of a
            plug-in.
        seed: The same seed gives the same tour, since the search counts rounds and not time.
        effort: Scales the number of rounds in the default policy's search.

    Returns:
        The tour. Each stop's `site` is a row of `sites_m`.

    Raises:
        ValueError: An argument is wrong or too large, or no policy has this name.
    """
    positions = points("positions_m", positions_m)
    depot = as_point(points("depot_m", [depot_m])[0])
    band = Band(
        number("radio_range_m", radio_range_m, positive=True),
        number("upload_bytes_per_s", upload_bytes_per_s, positive=True),
        number("upload_w", upload_w),
    )
    return plan_collection_tour(
        CollectionProblem(
            trip=Trip(Site(), Vehicle(speed_mps), depot, depot, budget_s),
            positions_m=positions,
            stored_bytes=amounts("stored_bytes", stored_bytes, len(positions)),
            radio=Radio((band,)),
            sites_m=None if sites_m is None else points("sites_m", sites_m),
            energy_j=None if energy_j is None else amounts("energy_j", energy_j, len(positions)),
            policy=policy or "",
            seed=seed,
            effort=effort,
        )
    )
