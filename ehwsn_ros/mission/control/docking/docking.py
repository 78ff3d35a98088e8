"""Gets a rover on and off its dock, tries again, and says when that needs a person."""

import math
from collections.abc import Callable, Sequence

from ehwsn_ros.mission.control.docking.charge_monitor import Charge, ChargeMonitor
from ehwsn_ros.mission.control.docking.dock_drive import DockDrive
from ehwsn_ros.mission.control.docking.states import DOCK_TRANSITIONS, DockState, DockTrigger
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.motion import BatteryLevel

_ATTEMPTS = 4
_RETRY_AFTER_S = 5.0
_RETRY_LATER_S = 1800.0
_AFTER_CANCEL_S = 300.0
_LEAST_SHARE = 0.03  # with less, it stays on the contacts and waits for the power to come back
_NO_CHARGE = "the dock does not charge the rover"
_NO_ENTRY = "the rover could not dock"
_NO_EXIT = "the rover could not leave its dock"
_PROBLEMS = ("", _NO_CHARGE, _NO_ENTRY, _NO_EXIT)


class Docking:
    """With `rover.dock.kind` none it never moves the rover, and only watches the charge."""

    def __init__(
        self, estimate: StateEstimate, drive: DockDrive, note: Callable[[str, str], None]
    ) -> None:
        self.drive = drive
        self._estimate = estimate
        self._note = note
        self._monitor = ChargeMonitor()
        self._machine = StateMachine(DOCK_TRANSITIONS, DockState.PART_WAY)
        self._placed = False
        self._was_docked = False  # before a restart
        self._watching = False
        self._failures = 0
        self._redock = False
        self._leaving = False
        self._entered = False  # by a manoeuvre whose charge has yet to be confirmed
        self._problem = ""
        self._why = ""
        self.retry_s = 0.0

    @property
    def state(self) -> DockState:
        return self._machine.state

    @property
    def manoeuvres(self) -> bool:
        """Whether this kind of dock has to be driven into."""
        return self._estimate.rover.dock.kind != "none"

    @property
    def moving(self) -> bool:
        return self.state in (DockState.DOCKING, DockState.UNDOCKING)

    @property
    def trouble(self) -> str:
        """What a person must mend, from the last failed attempt until one succeeds."""
        if self._problem == _NO_CHARGE:
            return f"{_NO_CHARGE}; check its power and its contacts"
        return ": ".join(filter(None, [self._problem, self._why]))

    @property
    def gave_up(self) -> bool:
        return self._failures >= _ATTEMPTS and not self.moving

    def begin_tour(self) -> None:
        """A tour gets its own attempts, at once."""
        self._failures = 0
        self.retry_s = 0.0

    def cancel(self, now_s: float) -> None:
        """A rover whose tour is cancelled beside its dock stands for a while before it docks."""
        self.retry_s = now_s + _AFTER_CANCEL_S

    def leave(self, now_s: float, out: list[object]) -> bool:
        """Works towards being clear of the dock. Returns whether it is."""
        if not self.manoeuvres:
            return True
        if self.state == DockState.DOCKING:
            self.halt(now_s, out)
        self._leaving = True
        self._carry_on(now_s, out)
        if self.state == DockState.AWAY:
            self._failures = 0
            self._redock = False
        elif not (self.moving or self.gave_up) and is_due(self.retry_s, now_s):
            self._start(now_s, DockTrigger.UNDOCK, out)
        return self.state == DockState.AWAY

    def enter(self, now_s: float, out: list[object]) -> bool:
        """Works towards being on the dock, if it is beside it. Returns whether it is on it."""
        self._leaving = False
        self._carry_on(now_s, out)
        estimate = self._estimate
        rover = estimate.rover
        if self.state == DockState.DOCKED and (not self._redock or self._is_too_low):
            return True
        if estimate.at_depot and not self.moving and is_due(self.retry_s, now_s):
            lined_up = math.dist(estimate.pose.point, rover.home) <= rover.dock_range_m
            # A docking server finds its own way in from wherever it has left the rover.
            ready = self.state == DockState.AWAY and (lined_up or rover.dock.kind != "approach")
            self._start(now_s, DockTrigger.DOCK if ready else DockTrigger.UNDOCK, out)
        return self.state == DockState.DOCKED

    def locate(self) -> None:
        """Goes by the pose where no manoeuvre has put the rover."""
        estimate = self._estimate
        rover = estimate.rover
        apart_m = math.dist(estimate.pose.point, rover.depot)
        if not self._placed and (self._was_docked or apart_m <= rover.dock_range_m):
            self._fire(DockTrigger.FIND_DOCKED)
        self._placed = True
        carried_off = apart_m > rover.dock.approach_m + rover.dock_range_m
        if (carried_off or not estimate.at_depot) and self._machine.allows(DockTrigger.FIND_AWAY):
            self._fire(DockTrigger.FIND_AWAY)

    def halt(self, now_s: float, out: list[object]) -> None:
        """Stops any manoeuvre. That is no failure."""
        if self.moving:
            self.drive.halt(now_s, out)
            self._fire(DockTrigger.HALT)

    def watch(self, now_s: float, reading: BatteryLevel, *, idle: bool) -> None:
        """Takes in a battery reading, and judges the charge if the rover should be getting one."""
        rover = self._estimate.rover
        docked = self.state == DockState.DOCKED or not self.manoeuvres
        watching = idle and docked and self._estimate.at_depot
        if watching and not self._watching:
            self._monitor.begin()
        self._watching = watching
        self._monitor.status_works |= bool(reading.charging)
        if not rover.dock_w:
            self._solve(_NO_CHARGE)
        elif watching:
            self._judge(now_s, self._monitor.read(now_s, reading, rover))

    def save(self) -> tuple[float, ...]:
        """Four numbers for `restore`."""
        monitor = self._monitor
        docked = self.state == DockState.DOCKED if self._placed else self._was_docked
        return (_PROBLEMS.index(self._problem), monitor.status_works, monitor.status_lies, docked)

    def restore(self, saved: Sequence[float]) -> None:
        self._problem = _PROBLEMS[int(saved[0])]
        self._failures = (_ATTEMPTS - 1) * bool(self._problem)
        self._monitor.status_works = bool(saved[1])
        self._monitor.status_lies = bool(saved[2])
        self._was_docked = bool(saved[3])

    def _judge(self, now_s: float, charge: Charge) -> None:
        if charge == Charge.CHARGING:
            if self._entered:
                self._note("docked", "the rover is on its dock, and charges or is full")
            self._entered = False
            self._failures = 0
            self._redock = False
            self._solve(_NO_CHARGE, _NO_ENTRY)
        elif charge == Charge.NOT_NEEDED:
            self._solve(_NO_ENTRY)
        elif charge == Charge.NOT_CHARGING and (not self.manoeuvres or self._is_too_low):
            self._problem = _NO_CHARGE
        elif charge == Charge.NOT_CHARGING and not self._redock:
            self._redock = True
            self._fail(now_s, _NO_CHARGE, "the battery shows no charge")

    @property
    def _is_too_low(self) -> bool:
        return self._estimate.battery_j < _LEAST_SHARE * self._estimate.rover.battery_j

    def _carry_on(self, now_s: float, out: list[object]) -> None:
        estimate = self._estimate
        if not self.moving or (ended := self.drive.update(now_s, estimate.pose, out)) is None:
            return
        docking = self.state == DockState.DOCKING
        self._fire(DockTrigger.HALT if ended.failure else DockTrigger.ARRIVE)
        if ended.failure:
            self._fail(now_s, _NO_EXIT if self._leaving else _NO_ENTRY, ended.failure)
        elif not docking:
            self._solve(_NO_EXIT)
        else:
            self._redock = False
            self._entered = True
            self._watching = False
            if not (estimate.battery.measured and estimate.rover.dock_w):
                self._judge(now_s, Charge.NOT_NEEDED)

    def _fire(self, trigger: DockTrigger) -> None:
        self._machine.fire(trigger)
        self._estimate.on_dock = self.state == DockState.DOCKED

    def _start(self, now_s: float, trigger: DockTrigger, out: list[object]) -> None:
        self._fire(trigger)
        self.drive.start(now_s, trigger.name.lower(), self._estimate.rover, out)

    def _fail(self, now_s: float, problem: str, why: str) -> None:
        self._failures += 1
        self.retry_s = now_s + (_RETRY_LATER_S if self.gave_up else _RETRY_AFTER_S)
        if self.gave_up:
            self._problem = problem
            self._why = why
        else:
            self._note("dock_retry", f"trying again to {'un' * self._leaving}dock: {why}")

    def _solve(self, *problems: str) -> None:
        if self._problem in problems:
            self._problem = ""
            self._why = ""
