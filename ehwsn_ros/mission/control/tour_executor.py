"""A controller's actor: takes in its mail, decides whether the rover may move, and reports."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

from ehwsn_ros.mission.control.docking.approach import Approach
from ehwsn_ros.mission.control.docking.dock_drive import GoalDockDrive
from ehwsn_ros.mission.control.docking.docking import Docking
from ehwsn_ros.mission.control.drive import IN_ITS_WAY, Drive, GoalDrive
from ehwsn_ros.mission.control.lasting_state import LastingState
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.state_reporter import StateReporter
from ehwsn_ros.mission.control.states import PHASES, ControlState
from ehwsn_ros.mission.control.surroundings import Surroundings
from ehwsn_ros.mission.control.tour_sequencer import TourSequencer
from ehwsn_ros.mission.control.trouble_finder import SILENT_BATTERY, TroubleFinder
from ehwsn_ros.mission.control.troubles import Troubles
from ehwsn_ros.model import messages as m
from ehwsn_ros.model import motion
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.messages import Phase, TourOutcome
from ehwsn_ros.model.scenario import Scenario, ScenarioChange

_SILENT_REPORTS = 3  # another rover that misses this many is taken to have stopped


class TourExecutor:
    """The controller's decisions. A `TourSequencer` carries out the tours, and `Docking` docks."""

    listens = (
        m.Tour,
        m.CancelTour,
        m.MissionStatus,
        m.Trouble,
        ScenarioChange,
        motion.Odometry,
        motion.BatteryLevel,
        motion.ChargerPower,
        motion.DriveResult,
        motion.DockResult,
        motion.Scan,
        motion.Fault,
        *Localizer.listens,
    )
    overhears = (m.RoverState,)  # these need no answer, so they can wait for its next step

    def __init__(
        self,
        scenario: Scenario,
        drive: Drive,
        safety: SafetyMonitor | None = None,
        *,
        report_s: float = 1.0,
        docked_report_s: float | None = None,
        periodic: bool = True,
        battery_timeout_s: float | None = None,
        localizer: Localizer | None = None,
        worker: Executor | None = None,
    ) -> None:
        """It reports every `report_s`, or every `docked_report_s` while it rests at the depot.

        `periodic` is the `StateReporter`'s. `battery_timeout_s` is the scenario's by default, or
        infinite unless `periodic`. With no `localizer`, the rover must send its pose on the site.
        Paths are searched for in `worker`, or at once if there is none.
        """
        if battery_timeout_s is None:
            battery_timeout_s = scenario.interface.battery_timeout_s if periodic else math.inf
        self._drive = drive
        self._safety = safety or SafetyMonitor()
        self._report_s = report_s
        self._docked_report_s = docked_report_s or report_s
        self.estimate = StateEstimate(scenario, battery_timeout_s)
        self.localizer = localizer
        silent_after_s = _SILENT_REPORTS * report_s if periodic else math.inf
        self._around = Surroundings(self.estimate, silent_after_s)
        steers = scenario.rover.dock.kind == "approach" and not isinstance(drive, GoalDrive)
        dock_drive = Approach(scenario.rover) if steers else GoalDockDrive()
        self.docking = Docking(self.estimate, dock_drive, self._note)
        self._tours = TourSequencer(
            self._around, drive, self.docking, self._note, worker, watches_traffic=periodic
        )
        self._reporter = StateReporter(self._tours, self._around, periodic=periodic)
        self._troubles = Troubles()
        self._finder = TroubleFinder(self._troubles, self.estimate, self._safety, self.docking)
        self.hold = ""  # why it stands still, if it must
        self._now_s = 0.0

    @property
    def state(self) -> ControlState:
        return self._tours.state

    @property
    def phase(self) -> Phase:
        return PHASES[self.state]

    @property
    def busy(self) -> bool:
        """Whether it has a tour, or is driving on or off its dock without one."""
        return self.state != ControlState.IDLE or self.docking.moving

    @property
    def resting(self) -> bool:
        """Whether it stands at its depot with nothing to do."""
        return self.estimate.located and not self.busy and self.estimate.at_depot

    @property
    def wake_s(self) -> float:
        timers_s = (self._tours.retry_s, self.docking.retry_s, self.estimate.battery.silent_s)
        return min(
            self._reporter.wake_s,
            self._troubles.wake_s,
            self._drive.wake_s,
            self.docking.drive.wake_s,
            self._tours.budget.ready_s if self.state == ControlState.WORKING else math.inf,
            *(time_s for time_s in timers_s if not is_due(time_s, self._now_s)),
        )

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self._tours.charging

    def warnings(self) -> list[str]:
        """Why it stands still, where it could not get to, and its troubles, while each holds."""
        troubles = [each.text for each in self._troubles.raised if each.key != "hold"]
        return [*filter(None, [self.hold]), *self._around.shut_ways.warnings(), *troubles]

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Takes in its mail, does all that can be done at `now_s`, and returns what to send."""
        self._now_s = now_s
        self._tours.now_s = now_s
        if self.localizer is not None:
            inbox = [*self.localizer.step(now_s, inbox), *inbox]
        for message in inbox:
            if isinstance(message, motion.Odometry):
                self.estimate.move(now_s, message)
        self.estimate.pass_time(now_s, self._tours.doing, idle=not self.busy)
        for message in inbox:
            self._hear(message)
        self._act()
        self._troubles.update(now_s, self._finder.find(now_s, self._tours.stranded))
        return self._flush()

    def shut_down(self, now_s: float) -> list[object]:
        """Stops the wheels and the charger."""
        self._now_s = now_s
        self._tours.now_s = now_s
        self._tours.halt()
        self._tours.end(TourOutcome.FAILED, "the controller was shut down")
        return self._flush()

    def save(self) -> LastingState:
        """All that must outlast a restart. It is cheap enough to take after every step."""
        estimate = self.estimate
        learned = (
            *estimate.save(),
            *self.docking.save(),
            self._troubles.save(),
            *self._tours.search.save(),
        )
        place = self.localizer.state() if self.localizer else ()
        return LastingState(estimate.battery_j, estimate.distance_m, place, learned)

    def restore(self, saved: LastingState) -> None:
        """Takes up what an earlier controller saved. Call it before the first step."""
        self.estimate.restore(saved.battery_j, saved.distance_m, saved.learned[:14])
        if saved.place and self.localizer is not None:
            self.localizer.restore(saved.place)
        if learned := saved.learned:
            self.docking.restore(learned[14:18])
            self._troubles.restore(int(learned[18]))
            self._tours.search.restore(learned[19:])

    def _hear(self, message: object) -> None:
        now_s = self._now_s
        idle = not self.busy
        self._safety.hear(message, now_s)
        self._drive.hear(message)
        self.docking.drive.hear(message)
        if isinstance(message, motion.BatteryLevel) and math.isfinite(message.share):
            self.estimate.battery.read(now_s, message.share, at_depot=self.estimate.at_depot)
            self.docking.watch(now_s, message, idle=idle and self.estimate.located)
        elif isinstance(message, motion.Scan) and self._drive.needs_scans:
            self._drive.hear(self._around.see(now_s, message, idle=idle))
        elif isinstance(message, m.Event):
            self._note(message.kind, message.text)
        elif isinstance(message, m.Trouble):
            self._troubles.hear(message)
        elif isinstance(message, m.RoverState):
            self._around.traffic.hear(message)
        elif isinstance(message, ScenarioChange):
            self._change(message.scenario)
        else:
            self._tours.hear(message)

    def _change(self, edited: Scenario) -> None:
        before = self.estimate.scenario
        scenario = before.with_edits(edited)
        self.estimate.change(scenario)
        self._around.change(before)
        self._safety.change(scenario.boundary)
        self._drive.change(scenario)
        if self.localizer is not None:
            self.localizer.change(scenario)
        self._tours.change(before)

    def _act(self) -> None:
        tours = self._tours
        battery = self.estimate.battery
        on_tour = self.state != ControlState.IDLE
        hold = self._safety.hold(self._now_s, supervised=on_tour and tours.progress.tour.supervised)
        if self.docking.manoeuvres and not self._safety.fault:
            self.docking.locate()
        if on_tour and self.phase != Phase.RETURNING:
            if self._safety.recalled:
                tours.turn_home("the rover was called home")
            elif battery.silent:
                self._note("battery_silent", f"{SILENT_BATTERY}; going home")
                tours.turn_home(f"the rover turned home: {SILENT_BATTERY}", TourOutcome.FAILED)
            else:
                tours.check_battery()
        unknown = battery.measured and (battery.silent or battery.reading is None)
        grounded = SILENT_BATTERY if battery.silent else "its battery has yet to report"
        grounded = grounded if unknown and self.estimate.at_depot else ""
        if hold or (grounded and self.state == ControlState.DEPARTING):
            tours.halt()
        else:
            tours.proceed()
            if self.state == ControlState.IDLE and self.docking.manoeuvres:
                self._stay_docked()
        blocked = self._drive.blocked or self.docking.drive.blocked
        hold = hold or (IN_ITS_WAY if blocked else "")
        if on_tour and hold and hold != self.hold:
            self._note("held", f"the rover stopped: {hold}")
        self.hold = hold or (grounded if self.phase != Phase.RETURNING else "")

    def _stay_docked(self) -> None:
        """After a restart it moves only once it knows that the mission is not paused."""
        if self._safety.knows_mission:
            self.docking.enter(self._now_s, self._tours.out)
        else:
            self.docking.halt(self._now_s, self._tours.out)

    def _note(self, kind: str, text: str) -> None:
        self._reporter.note(self._now_s, kind, text)

    def _flush(self) -> list[object]:
        """What this step has to send, behind a report of the state if one is called for."""
        period_s = self._docked_report_s if self.resting else self._report_s
        report = self._reporter.report(self._now_s, period_s, self.hold, self._troubles.raised)
        out = self._tours.out
        self._tours.out = []
        # The gateway learns where the rover is before it is told to act.
        return out if report is None else [report, *out]
