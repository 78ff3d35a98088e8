"""What a controller keeps across a restart."""

from typing import NamedTuple


class LastingState(NamedTuple):
    """Plain numbers, from `TourExecutor.save` and for `TourExecutor.restore`."""

    battery_j: float
    distance_m: float
    place: tuple[float, ...] = ()  # the localizer's, if there is one
    learned: tuple[float, ...] = ()  # its drain, speed and troubles, and where sensors were found
