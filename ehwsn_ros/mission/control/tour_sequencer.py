"""Takes a rover through one tour at a time, stop by stop."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from ehwsn_ros.mission.control.background_search import BackgroundSearch
from ehwsn_ros.mission.control.docking.docking import Docking
from ehwsn_ros.mission.control.drive import IN_ITS_WAY, Drive, DriveEnd
from ehwsn_ros.mission.control.leg_planner import LegEstimate, LegPlanner, NoWay, StopEstimate
from ehwsn_ros.mission.control.sensor_search import SensorSearch, after_edit
from ehwsn_ros.mission.control.states import (
    CONTROL_TRANSITIONS,
    HOMEWARD,
    MOVING,
    ControlState,
    ControlTrigger,
)
from ehwsn_ros.mission.control.stop_task import StopTask
from ehwsn_ros.mission.control.surroundings import Surroundings
from ehwsn_ros.mission.control.tour_budget import TourBudget
from ehwsn_ros.mission.control.tour_progress import TourProgress
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.messages import TourOutcome
from ehwsn_ros.model.motion import ChargerPower
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point

_ATTEMPTS = 3  # at one stop, or at the depot
_RETRY_AFTER_S = 2.0
_MOST_YIELD_S = 60.0  # of waiting for another rover, before the attempt fails
_SHORTEST_TRY_S = 10.0  # a search shortens the charge to this, at most, to keep the deadline


class TourSequencer:
    """`states.py` has its states. Its owner sets `now_s`, and sends what it adds to `out`.

    Before each leg it checks that the stop, and the way home from it, fit the time and the battery.
    """

    def __init__(
        self,
        around: Surroundings,
        drive: Drive,
        docking: Docking,
        note: Callable[[str, str], None],
        worker: Executor | None,
        *,
        watches_traffic: bool,
    ) -> None:
        self._estimate = around.estimate
        self._around = around
        self._traffic = around.traffic
        self._drive = drive
        self._docking = docking
        self._note = note
        self._watches_traffic = watches_traffic
        self._stop_search = BackgroundSearch[StopEstimate | NoWay](worker)
        self._leg_search = BackgroundSearch[LegEstimate | NoWay](worker)
        self._machine = StateMachine(CONTROL_TRANSITIONS, ControlState.IDLE)
        self._task: StopTask | None = None
        self._yielding_since_s: float | None = None
        self.budget = TourBudget(self._estimate, worker)
        self.search = SensorSearch()
        self.progress = TourProgress(m.Tour(0, (), 0.0, supervised=False))  # the last, while idle
        self.stranded = ""  # why it gave up on the depot, until it sets out from there again
        self.retry_s = 0.0
        self.now_s = 0.0
        self.out: list[object] = []

    @property
    def state(self) -> ControlState:
        return self._machine.state

    @property
    def charging(self) -> str:
        """The sensor that the charger is on for, if any."""
        return self.progress.stop.sensor_id if self._task and self.progress.stop else ""

    @property
    def doing(self) -> str:
        """What the battery is being used for."""
        return "driving" if self.state in MOVING else "charging" if self.charging else ""

    def hear(self, message: object) -> None:
        """Takes in a tour, its cancellation or the charger's power, and ignores all else."""
        if isinstance(message, m.Tour):
            self._accept(message)
        elif isinstance(message, m.CancelTour) and message.tour is self.progress.tour:
            self._docking.cancel(self.now_s)
            self.end(TourOutcome.CANCELLED, "the tour was cancelled")
        elif isinstance(message, ChargerPower) and self._task and self.charging:
            self._task.hear_power(self.now_s, message.power_w)

    def change(self, before: Scenario) -> None:
        """The scenario has been edited. A leg or a charge that it affects is planned again."""
        scenario = self._estimate.scenario
        edit = partial(after_edit, before, scenario)
        stop = self.progress.stop
        if self.state == ControlState.WORKING:
            affected = not self._around.is_on_free_ground
        else:
            affected = (before.site, before.rover) != (scenario.site, scenario.rover)
        if self.state != ControlState.IDLE and (affected or (stop and edit(stop) is not stop)):
            self.halt()
        self.progress.edit_stops(edit)

    def check_battery(self) -> None:
        """Turns home in the middle of a leg or a charge, if it must."""
        if self.state in (*MOVING, ControlState.WORKING) and self.budget.runs_low(self._planner):
            self._run_low("the battery is lower than planned")

    def proceed(self) -> None:
        """Does all that can be done now."""
        while self.state != ControlState.IDLE and self._proceed():
            pass

    def halt(self, *, wheels: bool = True) -> None:
        """Stops the wheels and the work. What is left of the stop stays to be done."""
        self._docking.halt(self.now_s, self.out)
        if wheels and self.state in MOVING:
            self._drive.halt(self.now_s, self.out)
        if self._task is not None:
            self.progress.stop = self._task.end(self.now_s, self.out)
            self._task = None
        if self._machine.allows(ControlTrigger.HALT):
            self._machine.fire(ControlTrigger.HALT)
        self._traffic.release()
        for search in (self._stop_search, self._leg_search, self.budget.home_search):
            search.abandon()

    def turn_home(self, why: str = "", outcome: TourOutcome = TourOutcome.DONE) -> None:
        """Skips the stops that are left. Once it is home, the tour ends with this reason."""
        self.halt()
        self.progress.skip_rest()
        self.progress.ending = (outcome, why)
        self._machine.fire(ControlTrigger.GO_HOME)

    def end(self, outcome: TourOutcome, message: str = "") -> None:
        """Ends the tour where the rover is."""
        if self.state != ControlState.IDLE:
            self.turn_home()
            self.out.append(self.progress.result(outcome, message))
            self._machine.fire(ControlTrigger.END_TOUR)

    def _accept(self, tour: m.Tour) -> None:
        busy = self.state != ControlState.IDLE
        if refusal := self.progress.refusal(tour, self._estimate.scenario.sensors.rows, busy=busy):
            self.out.append(refusal)
        elif busy:
            self.out.append(self.progress.result(TourOutcome.REPLACED, "a later goal revised it"))
            self.progress.revise(tour)
        else:
            self.progress = TourProgress(tour)
            self.stranded = "" if self._estimate.at_depot else self.stranded
            self._around.begin_tour(self.now_s)
            self._docking.begin_tour()
            self.retry_s = 0.0
            self._machine.fire(ControlTrigger.ACCEPT_TOUR)

    def _proceed(self) -> bool:
        """Does what the present state calls for. Returns whether there may be more to do now."""
        if not is_due(self.retry_s, self.now_s):
            return False
        if self.state in MOVING:
            return self._keep_driving()
        if self.state == ControlState.WORKING:
            return self._keep_working()
        if self.state == ControlState.ENTERING_ROAD:
            return self._begin_pass()
        aim = partial(self.search.aim, self._estimate.scenario)
        if self.state not in HOMEWARD and (stop := self.progress.next_stop(aim)):
            return self._undock() and self._head_for(stop)
        if self._docking.manoeuvres and (self._estimate.at_depot or self._docking.moving):
            return self._dock()
        return self._head_home()

    def _undock(self) -> bool:
        clear = self._docking.leave(self.now_s, self.out)
        if self._docking.gave_up:
            self.end(TourOutcome.FAILED, self._docking.trouble)
        return clear

    def _dock(self) -> bool:
        self._machine.fire(ControlTrigger.GO_HOME)
        if self._docking.enter(self.now_s, self.out):
            self.end(*self.progress.ending)
        elif self._docking.gave_up:
            self.end(TourOutcome.FAILED, self._docking.trouble)
        return False

    def _keep_driving(self) -> bool:
        self._estimate.speed.follow(
            self.now_s, self._estimate.distance_m, waiting=self._drive.blocked
        )
        if self._watches_traffic and self._traffic.must_yield(
            self.now_s, self._estimate.pose.point
        ):
            self.halt()
            self.retry_s = self.now_s + _RETRY_AFTER_S
            return True
        ended = self._drive.update(self.now_s, self._estimate.pose, self.out)
        if ended is not None:
            self._end_leg(ended)
        return ended is not None

    def _keep_working(self) -> bool:
        task = self._task
        assert task is not None
        scenario = self._estimate.scenario
        if task.has_power and self.search.note_power(scenario, task.stop):
            text = "power reaches {} at {:+.1f} m east and {:+.1f} m north of its listed place"
            self._note("sensor_found", text.format(self.charging, *task.stop.sensor_offset))
        if is_due(self.budget.ready_s, self.now_s):
            self.halt()
            self.progress.complete_stop()
        elif task.has_power is False:
            self.halt()
            self._search_on(task.stop)
        elif self._estimate.is_at(self.progress.stop) and not task.was_moved:
            return False
        else:
            self.halt()
            self._fail("it was moved")
        return True

    def _search_on(self, stop: m.Stop) -> None:
        """Nothing arrives at this spot, or it cannot be reached."""
        if spot := self.search.next_try(self._estimate.scenario, stop):
            if not self.progress.searching:
                self._note("searching", f"no power reaches {stop.sensor_id}; trying other spots")
            self.progress.search_at(spot)
        else:
            self._skip("no power reached it from any spot within charger.search_m")

    def _end_leg(self, ended: DriveEnd) -> None:
        passed = self.state == ControlState.PASSING
        self.halt(wheels=False)  # the drive has stopped by itself
        stop = self.progress.stop
        if ended.blocked:
            self._go_round(ended.blocked_at)
        elif ended.failure or not (passed or self._estimate.is_at(stop)):
            self._fail(ended.failure or "it parked too far away")
        else:
            self._around.note_arrived(self.progress.target)
            if stop is None:
                if not self._docking.manoeuvres:
                    self.end(*self.progress.ending)
            elif passed:
                self.progress.complete_stop()
            elif stop.road:
                self._machine.fire(ControlTrigger.REACH_ROAD)
            else:
                self._machine.fire(ControlTrigger.BEGIN_WORK)
                self._begin_task(stop, None)

    def _go_round(self, obstacle: Point | None) -> None:
        """The next leg is planned around what the scanner has seen."""
        self._around.note_blocked(obstacle)
        if self.progress.note_block(self._estimate.pose.point):
            self._note("detour", f"looking for another way to {self.progress.target}")
        else:
            self._give_up(IN_ITS_WAY, obstacle)

    def _head_for(self, stop: m.Stop) -> bool:
        """Sets off for a stop, if there is a way and it still fits the battery and the time."""
        cost = self._stop_search.poll(lambda: partial(self._planner().to_stop, stop))
        if isinstance(cost, NoWay):
            self._no_way(cost)
        elif cost is not None:
            self.progress.stop, there, work_s, _, _ = cost
            self.budget.expect_stop(cost)
            late_s = self.budget.late_s(self.now_s, cost, self.progress.tour.deadline_s)
            if not self.budget.fits_battery:
                self._run_low("the battery would not last another stop")
            elif self.progress.searching and 0 < late_s <= work_s - _SHORTEST_TRY_S:
                self.progress.stop = replace(cost.stop, dwell_s=work_s - late_s - 1)
            elif late_s > 0:
                self._skip("it would make the tour late")
            else:
                self._machine.fire(ControlTrigger.NEXT_STOP)
                self._set_off(there, work_s)
        return cost is not None

    def _run_low(self, why: str) -> None:
        self._note("low_battery", f"{why}; going home")
        self.turn_home(why)

    def _head_home(self) -> bool:
        home = self._leg_search.poll(lambda: self._planner().to_depot)
        if home is not None:
            self._machine.fire(ControlTrigger.GO_HOME)
        if isinstance(home, NoWay):
            self._no_way(home)
        elif home is not None:
            self.budget.expect_home(home)
            self._set_off(home, 0.0)
        return home is not None

    def _begin_pass(self) -> bool:
        stop = self.progress.stop
        assert stop is not None
        yaw = self._estimate.pose.yaw
        road = self._leg_search.poll(lambda: partial(self._planner().along, stop, yaw))
        if isinstance(road, NoWay):
            self._machine.fire(ControlTrigger.HALT)
            self._skip("no path leads along its road")
        elif road is not None:
            self._set_off(road, 0.0)
            if self.state == ControlState.PASSING:
                self._begin_task(stop, road)
            elif self.state == ControlState.ENTERING_ROAD:
                self._machine.fire(ControlTrigger.HALT)
        return road is not None

    def _planner(self) -> LegPlanner:
        return self._around.planner(self.now_s)

    def _set_off(self, way: LegEstimate, dwell_s: float) -> None:
        """Starts to drive `way`, unless it must first yield to another rover."""
        now_s = self.now_s
        self.budget.ready_s = now_s + self.budget.time_s(way) + dwell_s
        passing = self.state == ControlState.ENTERING_ROAD
        if self._traffic.claim(now_s, way.leg, self._estimate.pose, always=passing):
            self._yielding_since_s = None
            self._machine.fire(ControlTrigger.SET_OFF)
            self._estimate.expect(now_s, way.leg)
            self._drive.start(now_s, way.leg, now_s + way.time_s, self.out)
            return
        if self._yielding_since_s is None:
            self._yielding_since_s = now_s
        if now_s < self._yielding_since_s + _MOST_YIELD_S:
            self.retry_s = now_s + _RETRY_AFTER_S
        else:
            self._yielding_since_s = None
            self._fail("another rover is in its way")

    def _begin_task(self, stop: m.Stop, road: LegEstimate | None) -> None:
        self._task = StopTask(self._estimate, stop, self.now_s, road)
        self.budget.ready_s = self._task.until_s
        self.out += self._task.begin()

    def _fail(self, why: str) -> None:
        self.progress.failures += 1
        for_a_stop = self.progress.stop is not None
        self._machine.fire(ControlTrigger.NEXT_STOP if for_a_stop else ControlTrigger.GO_HOME)
        if self.progress.failures < _ATTEMPTS:
            self._note("retry", f"trying again for {self.progress.target}: {why}")
            self.retry_s = self.now_s + _RETRY_AFTER_S
        else:
            self._give_up(why)

    def _no_way(self, no_way: NoWay) -> None:
        if no_way.shut_at is None:
            self._give_up("no path leads there")
        else:
            why = "the way is shut at ({:.1f}, {:.1f})".format(*no_way.shut_at)
            self._give_up(why, no_way.shut_at)

    def _give_up(self, why: str, obstacle: Point | None = None) -> None:
        """Skips the stop, or ends the tour short of the depot. A warning stays raised."""
        stop = self.progress.stop
        if stop is not None and self.progress.searching:
            self._search_on(stop)
            return
        self._around.shut_ways.add(self.progress.target, why, obstacle)
        if stop is None:
            self.stranded = f"the rover could not get home: {why}"
            self._note("stranded", f"gave up on the depot: {why}")
            self.end(TourOutcome.FAILED, self.stranded)
        else:
            self.progress.shut_out += (stop.sensor_id,) if stop.sensor_id else ()
            self._skip(why)

    def _skip(self, why: str) -> None:
        self._note("skipped", f"skipped {self.progress.target}: {why}")
        self.progress.skip_stop()
