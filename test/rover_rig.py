"""A controller and a simulated rover that knows the truth, on a clock that the test keeps."""

import math

from sites import only

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.drive import GoalDrive
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.mission.control.path_follower import PathFollower
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.simulation.ideal_rover import IdealRover
from ehwsn_ros.simulation.rover import WheeledRover
from ehwsn_ros.simulation.rover_condition import RoverCondition
from ehwsn_ros.simulation.rover_sensors import with_simulated_sensors


def status(state=m.MissionState.RUNNING, **fields):
    return m.MissionStatus(0, 0, state, **fields)


class RoverRig:
    """Each steps when it has mail or is due, which is once a minute on the dock.

    `tamper` may change what the controller hears. `track` has the rover's true poses.
    """

    def __init__(self, document, *, wheels=True, **condition):
        self.scenario = scenario_from(document)
        self.condition = RoverCondition(**condition)
        self.wheels = wheels
        if wheels:
            self.rover = WheeledRover(self.scenario, condition=self.condition, docked_step_s=60)
        else:
            self.rover = IdealRover(self.scenario, condition=self.condition)
        self.tamper = lambda heard: heard
        self.now_s = 0.0
        self.said = []
        self.track = []
        self._tours = 0
        self._commands = []
        self._start()

    def _start(self):
        scenario = self.scenario
        localizer = None
        if self.wheels and scenario.simulation.needs_sensors:
            scenario = with_simulated_sensors(scenario)
            localizer = Localizer(scenario)
        drive = PathFollower(scenario) if self.wheels else GoalDrive()
        safety = SafetyMonitor(scenario.boundary)
        self.executor = TourExecutor(
            scenario, drive, safety, report_s=5, docked_report_s=60, localizer=localizer
        )
        self._mail = [status()]

    def restart(self):
        """As after a kill: the rover is told nothing."""
        saved = self.executor.save()
        self._start()
        self.executor.restore(saved)

    def tell(self, *messages):
        self._mail += messages

    def edit(self, document):
        self.change(scenario_from(document))

    def change(self, scenario):
        self.tell(ScenarioChange(self.now_s, scenario))

    def run(self, seconds, until=lambda: False):
        """What the controller says meanwhile."""
        since = len(self.said)
        end_s = self.now_s + seconds
        while not until():
            if not (self._mail or self._commands):
                next_s = max(self.now_s, min(self.rover.wake_s, self.executor.wake_s))
                if next_s > end_s:
                    self.now_s = end_s
                    break
                self.now_s = next_s
            self._step()
        return self.said[since:]

    def _step(self):
        heard = self._mail
        self._mail = []
        if self._commands or is_due(self.rover.wake_s, self.now_s):
            heard = self.rover.step(self.now_s, self._commands) + heard
            self._commands = []
            self.track.append(self.rover.pose)
        if heard or is_due(self.executor.wake_s, self.now_s):
            said = self.executor.step(self.now_s, self.tamper(heard))
            self._commands = only(self.rover.listens, said)
            self.said += said

    def set_out(self, *stops, within_s=math.inf):
        self._tours += 1
        self.tell(m.Tour(self._tours, stops, self.now_s + within_s))

    def finish(self, most_s=20_000):
        """The result of the tour under way."""
        since = len(self.said)
        self.run(most_s, lambda: only(m.TourResult, self.said[max(since, len(self.said) - 5) :]))
        (result,) = only(m.TourResult, self.said[since:])
        self.run(0)
        return result

    def tour(self, *stops, within_s=math.inf):
        self.set_out(*stops, within_s=within_s)
        return self.finish()

    @property
    def state(self):
        return next(said for said in reversed(self.said) if isinstance(said, m.RoverState))

    @property
    def share(self):
        """Of the true battery."""
        return self.rover.battery.level_j / self.scenario.rover.battery_j

    @share.setter
    def share(self, share):
        self.rover.battery.level_j = share * self.scenario.rover.battery_j

    @property
    def is_home(self):
        return self.rover.battery.is_on_dock(self.rover.pose)

    def events(self):
        return [event.kind for state in only(m.RoverState, self.said) for event in state.events]

    def texts(self):
        states = only(m.RoverState, self.said)
        return "\n".join(event.text for state in states for event in state.events)

    def alerts(self):
        """Each time that a trouble's key came or went, as "+key" or "-key"."""
        changes = []
        before = set()
        for state in only(m.RoverState, self.said):
            keys = {trouble.key for trouble in state.troubles}
            changes += [f"-{key}" for key in before - keys] + [f"+{key}" for key in keys - before]
            before = keys
        return changes
