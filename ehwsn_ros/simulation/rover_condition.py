"""How a simulated rover differs from its scenario."""

from dataclasses import dataclass


@dataclass
class RoverCondition:
    """The truth, which a trial may change between two steps. No decision reads it."""

    drain_factor: float = 1.0  # all that it draws, over what the scenario says
    speed_factor: float = 1.0  # its top speed, likewise; at most 1
    dock_works: bool = True
    battery_reports: bool = True
    battery_noise: float = 0.0  # a reading's standard deviation, as a share of the battery
    battery_step: float = 0.0  # readings are rounded to this, such as 0.01
    tells_charging: bool = True  # whether its readings say so
