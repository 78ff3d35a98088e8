"""What a collection policy is given. Every policy gets the same."""

from collections.abc import Callable
from typing import NamedTuple

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.trip import Trip


class CollectionDecision(NamedTuple):
    """The sites to choose from, and a model of what the sensors would upload at each."""

    trip: Trip
    sites_m: Array
    travel_s: Array  # between the sites, then the start, then the depot
    uploads: UploadModel
    seed: int
    effort: float


# Returns its stops, which it has also booked in `uploads`.
CollectionPolicy = Callable[[CollectionDecision], Visits]
