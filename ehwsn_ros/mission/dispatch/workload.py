"""The work that the field has for the fleet, under the scenario as it now stands."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.charge_follow_up import ChargeFollowUp
from ehwsn_ros.mission.dispatch.demand import DemandTracker
from ehwsn_ros.mission.dispatch.orders import StandingOrders
from ehwsn_ros.mission.dispatch.partition import NOBODY
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.reachability import Reachability, fleet_reachability
from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.mission.dispatch.task_allocation import Demand, TaskAllocation
from ehwsn_ros.mission.solver_request import PLUGIN_FAILED
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.calendar import NO_CLOSURE, Closure
from ehwsn_ros.model.errors import InputError, PluginError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY

SensorNews = m.Readings | m.ChargingRequest | m.ChargeReport | m.ChargeAttempt
_SETTLE_IN_S = 60.0  # a sensor that has been added is missing from reports already on their way


class FleetWorkload:
    """Which sensors want a visit, and which rover could make it. Events are added to `out`."""

    def __init__(
        self, scenario: Scenario, orders: StandingOrders, out: list[object], *, real_sensors: bool
    ) -> None:
        self.scenario = scenario
        self._orders = orders
        self._out = out
        self.now_s = 0.0
        reachabilities, self.unreachable = fleet_reachability(scenario)
        self.rovers = {
            rover.name: RoverStatus(index, scenario.for_rover(rover), reachabilities[index])
            for index, rover in enumerate(scenario.rovers)
        }
        self.tour_s = max(reachability.budget_s for reachability in reachabilities)
        self.demand = DemandTracker(scenario, self.tour_s, self._on_plugin_error)
        self.tasks = TaskAllocation(scenario, reachabilities)
        self.follow_up = ChargeFollowUp(scenario, out, real_sensors=real_sensors)
        self.states: m.SensorStates | None = None
        self.has_level = np.zeros(0, dtype=bool)  # by sensor: that in `states` is no guess

    def carry_on(self, progress: MissionProgress) -> None:
        """Takes up a run's record."""
        self.demand.carry_on(progress)
        self.follow_up.carry_on(progress.visits)
        for rover in self.rovers.values():
            rover.carry_on(progress)

    def change(self, scenario: Scenario) -> None:
        """Goes on under this scenario, with what the rovers have learnt of themselves."""
        known = len(self.scenario.sensors)
        self.scenario = scenario
        view, reachabilities, unreachable = self._survey()
        for rover, listed in zip(self.rovers.values(), view.rovers, strict=True):
            rover.change(view.for_rover(listed), reachabilities[rover.index])
        for sensor, why in unreachable.items() - self.unreachable.items():
            self._note("unreachable", f"{sensor} {why}")
        for sensor, why in self.unreachable.items() - unreachable.items():
            self._note("reachable", f"{m.NO_LONGER}{sensor} {why}")
        self.unreachable = unreachable
        self.tour_s = max(reachability.budget_s for reachability in reachabilities)
        demand = DemandTracker(scenario, self.tour_s, self._on_plugin_error)
        demand.take_over(self.demand)
        self.demand = demand
        tasks = TaskAllocation(view, reachabilities)
        tasks.charging.holder[:known] = self.tasks.charging.holder
        tasks.collecting.holder[:known] = self.tasks.collecting.holder
        self.tasks = tasks
        self.share_out()
        self.follow_up.change(scenario)
        self.follow_up.not_before_s[known:] = self.now_s + _SETTLE_IN_S
        if known != len(scenario.sensors):
            self.states = None

    def share_out(self) -> None:
        """Divides the field again among the rovers that are not lost."""
        self.tasks.share_among(list(self.rovers.values()))
        for rover in self.rovers.values():
            rover.has_news = True

    def hear_states(self, states: m.SensorStates) -> None:
        """A report from before a sensor was added is passed over."""
        if len(states.level_j) == len(self.scenario.sensors):
            self.has_level = np.isfinite(states.level_j) & ~np.asarray(states.stale)
            self.states = self.demand.with_levels(states)
            self.demand.hear(self.states)

    def hear_rover(self, state: m.RoverState) -> None:
        rover = self.rovers[state.rover]
        rover.hear(state, self.now_s)
        if state.phase == m.Phase.WORKING and state.stop and state.stop.sensor_id:
            self.follow_up.note_working(state.stop)

    def hear_sensor(self, row: int, message: SensorNews) -> None:
        """Takes in what the gateway says of the sensor in `row`."""
        if isinstance(message, m.Readings):
            self.tasks.collecting.holder[row] = NOBODY
            self.demand.data_backoff.succeed(row)
            if message.rover in self.rovers:
                self.rovers[message.rover].carrying = True
                if np.isinf(self.tasks.charging.shortest_trip_s[row]):
                    self._orders.end_visit(message.sensor_id)
        elif isinstance(message, m.ChargeAttempt):
            self.follow_up.hear_attempt(message, self.now_s)
        elif isinstance(message, m.ChargeReport):
            self.demand.hear(message)
            self.follow_up.hear_charged(message.sensor_id, message.time_s, self.now_s)
        else:
            self.demand.hear(message)
            concerned = (self.tasks.charging.owner_of(row), self.tasks.charging.holder[row])
            for rover in self.rovers.values():
                rover.has_news |= rover.index in concerned

    def ordered_rows(self) -> list[int]:
        """The sensors that the operator wants visited."""
        return [self.scenario.sensors.rows[visit.sensor] for visit in self._orders.visits]

    def demands(self, closure: Closure, *, first: bool) -> tuple[Demand, Demand]:
        """For charges and for data, with `closure` ahead. A `first` tour fetches any data."""
        assert self.states is not None
        states = self.states
        allowed = self.follow_up.not_before_s <= states.time_s
        charge = self.demand.charge(states, allowed)
        data = self.demand.data(states, any_at_all=first)
        trips_s = self.tasks.charging.shortest_trip_s
        if closure != NO_CLOSURE:
            charge = charge.also(allowed & self.demand.before_closure(states, closure, trips_s))
        if rows := self.ordered_rows():
            ordered = np.isin(np.arange(len(allowed)), rows)
            charge = charge.also(ordered)
            data = data.also(ordered & np.isinf(trips_s) & (states.stored_bytes > 0))
        return charge, data

    def refuse_impossible_visits(self) -> None:
        """Ends the visits that no rover could make."""
        for row in self.ordered_rows():
            trips_s = (
                pool.shortest_trip_s[row] for pool in (self.tasks.charging, self.tasks.collecting)
            )
            sensor_id = self.scenario.sensors.ids[row]
            why = self.unreachable.get(sensor_id, "")
            if self.scenario.sensors.retired[row]:
                self._orders.end_visit(sensor_id, f"{sensor_id} is retired")
            elif why.startswith("cannot be charged") or min(trips_s) == np.inf:
                self._orders.end_visit(sensor_id, f"{sensor_id} {why or 'cannot be served'}")

    def close_tour(self, rover: RoverStatus, end_s: float, *, judged: bool) -> None:
        """Frees the rover's tasks. If the tour is `judged`, those that it missed are put off."""
        assert rover.tour is not None
        for row in self.ordered_rows():
            sensor_id = self.scenario.sensors.ids[row]
            if rover.worked[row]:
                self._orders.end_visit(sensor_id)
            elif rover.shut_out[row]:
                self._orders.end_visit(sensor_id, f"{rover.name} could not get to {sensor_id}")
        if judged:
            missed = rover.visited & (self.demand.charged_s < rover.tour.start_s)
            worked = rover.worked & ~rover.shut_out
            self.follow_up.close_tour(missed, worked, rover.tour, end_s)
            self.demand.data_backoff.fail(self.tasks.collecting.held_by(rover), end_s)
        self.tasks.assign(rover, False, False)

    def _survey(self) -> tuple[Scenario, list[Reachability], dict[str, str]]:
        """A road that cannot be driven for now is left out, and the rover stops to collect."""
        statuses = zip(self.rovers.values(), self.scenario.rovers, strict=True)
        rovers = tuple(status.as_learnt(rover) for status, rover in statuses)
        view = replace(self.scenario, rovers=rovers, rover=rovers[0])
        try:
            return view, *fleet_reachability(view)
        except InputError as error:
            self._note("no_road", f"the rover stops to collect for now: {error}")
            others = {kind: rules for kind, rules in view.schedulers.items() if kind != DRIVE_BY}
            view = replace(view, schedulers=others)
            return view, *fleet_reachability(view)

    def _on_plugin_error(self, error: PluginError) -> None:
        self._note(PLUGIN_FAILED, str(error))

    def _note(self, kind: str, text: str) -> None:
        self._out.append(m.Event(self.now_s, kind, text))
