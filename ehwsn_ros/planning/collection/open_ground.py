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
    """A tour whose `.stops` each have a `.site` (a row of `sites_m`), `.position` and `.dwell_s`.

    It maximises the sum, over sensors, of the square root of the share collected. Sensors in range
    send at once. With `energy_j`, each can spend that much, at `upload_w` while it sends. Without
    `sites_m`, sites are generated from radio coverage. `effort` scales the search, which is bounded
    by a count of rounds, so the same `seed` gives the same tour.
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
