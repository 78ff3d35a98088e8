"""A simulated mission's totals, with no database."""

from typing import NamedTuple

from ehwsn_ros.model import messages as m
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.simulation.baseline import without_rover
from ehwsn_ros.simulation.simulator import Simulation


class Totals(NamedTuple):
    """A mission's main figures, named as in a run's summary."""

    downtime_s: float
    bytes_generated: int
    bytes_dropped: int
    bytes_delivered: int = 0
    charges: int = 0
    tours: int = 0
    late_tours: int = 0
    distance_m: float = 0.0


def _of_field(states: m.SensorStates) -> Totals:
    totals = (int(states.generated_bytes.sum()), int(states.dropped_bytes.sum()))
    return Totals(float(states.downtime_s.sum()), *totals)


def totals_without_rover(scenario: Scenario) -> Totals:
    """The totals of the field left to itself for the scenario's duration."""
    for states in without_rover(scenario, scenario.duration_s):  # noqa: B007
        pass
    return _of_field(states)


def simulate_totals(scenario: Scenario) -> Totals:
    """Simulates the mission, and returns its totals."""
    names = [rover.name for rover in scenario.rovers]
    carried = dict.fromkeys(names, 0)
    driven_m = dict.fromkeys(names, 0.0)
    delivered = 0
    charges = 0
    tours = 0
    late = 0
    for message in Simulation(scenario):
        if isinstance(message, m.SensorStates):
            states = message
        elif isinstance(message, m.RoverState):
            driven_m[message.rover] = message.distance_m
        elif isinstance(message, m.Readings):
            carried[message.rover] += message.size_bytes
        elif isinstance(message, m.Delivery):
            delivered += carried[message.rover]
            carried[message.rover] = 0
        elif isinstance(message, m.ChargeReport):
            charges += 1
        elif isinstance(message, m.TourRecord) and message.end_s is not None:
            tours += 1
            late += message.end_s > message.deadline_s
    return _of_field(states)._replace(
        bytes_delivered=delivered,
        charges=charges,
        tours=tours,
        late_tours=late,
        distance_m=sum(driven_m.values()),
    )
