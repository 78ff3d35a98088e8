"""Runs a mission: takes in reports and commands, and keeps its parts in step."""

import math
from collections.abc import Iterable, Sequence

from ehwsn_ros.mission.dispatch.activity import activity_of
from ehwsn_ros.mission.dispatch.alerts import Symptom
from ehwsn_ros.mission.dispatch.fleet_monitor import FleetMonitor
from ehwsn_ros.mission.dispatch.health_monitor import HealthMonitor
from ehwsn_ros.mission.dispatch.hours import WorkingHours
from ehwsn_ros.mission.dispatch.orders import StandingOrders
from ehwsn_ros.mission.dispatch.outlook import Outlook, outlook_of
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.states import COMMAND_TRIGGERS, MISSION_TRANSITIONS, MissionTrigger
from ehwsn_ros.mission.dispatch.tour_scheduler import Leeway, TourScheduler
from ehwsn_ros.mission.dispatch.workload import FleetWorkload, SensorNews
from ehwsn_ros.mission.solver_request import SolverRequest, SolverResponse
from ehwsn_ros.mission.state_machine import StateMachine
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.commands import Command, CommandKind, CommandResult, CommandStatus
from ehwsn_ros.model.messages import MissionState, Phase
from ehwsn_ros.model.scenario import Scenario, ScenarioChange

LOST_AFTER_S = 10.0  # of silence, from a controller that reports every second
_REVIEW_EVERY_S = 30.0  # an idle rover is considered for a tour this often
_HEALTH_EVERY_S = 5.0
_IDLE_HEARTBEAT_S = 1.0
_LATE_DATA_S = 120.0  # past the end, for readings that the gateway has counted
_SLOW_START_S = 120.0


class Dispatcher:
    """Sees only what the gateway and the controllers report. `states.py` has its states.

    If a step ends with a `SolverRequest`, its `SolverResponse` is owed in a later step. Until it
    is sent a `CalendarOffset`, the date is that of the scenario's simulated start.
    """

    listens = (
        m.StartMission,
        Command,
        m.CalendarOffset,
        m.SensorStates,
        m.ChargingRequest,
        m.ChargeAttempt,
        m.ChargeReport,
        m.Readings,
        m.RoverState,
        m.TourResult,
    )

    def __init__(
        self,
        scenario: Scenario,
        heartbeat_s: float = math.inf,
        lost_after_s: float = math.inf,
        *,
        forever: bool = False,
        real_sensors: bool = False,
    ) -> None:
        """While a rover is out, it repeats its status every `heartbeat_s`.

        A rover that is silent for `lost_after_s` is lost. A mission `forever` has no end. The
        gateway to `real_sensors` judges each charge itself.
        """
        self._heartbeat_s = heartbeat_s
        self._forever = forever
        self._out: list[object] = []
        self._orders = StandingOrders(self._reply)
        self._workload = FleetWorkload(scenario, self._orders, self._out, real_sensors=real_sensors)
        self._rovers = self._workload.rovers
        self._fleet = FleetMonitor(self._workload, lost_after_s, self._out)
        self._scheduler = TourScheduler(self._workload, self._out)
        self._health = HealthMonitor(self._workload, self._fleet)
        self._hours = WorkingHours(scenario.calendar)
        self._machine = StateMachine(MISSION_TRANSITIONS, MissionState.WAITING)
        self._after_start = MissionTrigger.RESUME  # what the operator asked for while it waited
        self._resumed = False
        self._time_up = False  # the rovers were called home because the duration had passed
        self._on_wall_clock = False
        self._edit: Scenario | None = None  # to go on with, once this step's mail is in
        self.detail = ""  # what it is waiting for, before the start
        self.troubles: dict[str, str] = {}  # of its host, by key; each is an alert while it lasts
        self._now_s = 0.0
        self._start_s = 0.0  # of the mission
        self._up_s = 0.0  # of this dispatcher, which is later after a restart
        self._review_s = 0.0
        self._health_s = 0.0
        self._beat_s = 0.0
        self._states_heard_s = 0.0
        self._fresh_states = False
        self._charges = 0
        self._collected_bytes = 0
        self._hold = ""  # why the hours or a hold keep the rovers at home
        self._announced: tuple[object, ...] = ()
        self._activities: tuple[m.RoverActivity, ...] = ()

    @property
    def state(self) -> MissionState:
        return self._machine.state

    @property
    def wake_s(self) -> float:
        waiting = self.state == MissionState.WAITING
        return self._beat_s if waiting else min(self._beat_s, self._hours.wake_s)

    @property
    def calendar_offset_s(self) -> float:
        """What is added to the mission's clock for Unix time."""
        if self._on_wall_clock:
            return self._hours.offset_s
        return self._workload.scenario.calendar.start_s - self._start_s

    @property
    def alerts(self) -> dict[str, str]:
        """The text of each active alert, by its key."""
        return self._health.alerts.active

    @property
    def is_busy(self) -> bool:
        """Whether any rover has a tour, or is on the move."""
        return any(
            rover.tour or (rover.state and rover.state.phase != Phase.IDLE)
            for rover in self._rovers.values()
        )

    @property
    def is_dated(self) -> bool:
        """Whether `calendar_offset_s` gives real dates, or those of the scenario's `start`."""
        return self._on_wall_clock or self._workload.scenario.calendar.dated

    def outlook(self) -> Outlook | None:
        """What it expects of the sensors and the rovers."""
        return outlook_of(self._workload, self._leeway())

    def carry_on(self, progress: MissionProgress) -> None:
        """Takes up a run's record, before the first step."""
        self._start_s = progress.start_s
        self._resumed = True
        self._scheduler.tours = progress.tours
        self._charges = progress.charges
        self._collected_bytes = progress.collected_bytes
        self._workload.carry_on(progress)

    def take_up_alerts(self, alerts: Iterable[m.Alert]) -> None:
        """These are active already. Each ends once its trouble has stayed away."""
        self._health.alerts.carry_on(alerts)

    def end_alert(self, key: str) -> None:
        """Its trouble is known to be over."""
        self._health.alerts.end(key)

    def edit(self, scenario: Scenario) -> None:
        """Goes on with this scenario from the next step, which tells the other actors."""
        self._edit = scenario

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Takes in its mail, does all that can be done at `now_s`, and returns what to send."""
        self._now_s = now_s
        self._workload.now_s = now_s
        if self._edit is not None:
            self._change(self._edit.with_closed(self._workload.scenario.closed))
        request = None
        for message in inbox:
            if isinstance(message, SolverResponse):
                request = self._scheduler.go_on(message)
            else:
                self._hear(message)
        if self.state not in (MissionState.WAITING, MissionState.FINISHED):
            self._supervise()
            request = request or self._decide()
        if is_due(self._health_s, now_s):
            self._review_health()
        self._announce()
        out = [*self._out] if request is None else [*self._out, request]
        self._out.clear()
        return out

    def _hear(self, message: object) -> None:
        if isinstance(message, m.SensorStates):
            self._hear_states(message)
        elif isinstance(message, m.RoverState) and message.rover in self._rovers:
            self._workload.hear_rover(message)
        elif isinstance(message, SensorNews):
            if (row := self._workload.scenario.sensors.rows.get(message.sensor_id)) is not None:
                self._charges += isinstance(message, m.ChargeReport)
                self._collected_bytes += getattr(message, "size_bytes", 0)
                self._workload.hear_sensor(row, message)
        elif isinstance(message, m.TourResult):
            self._fleet.hear_result(message, self._now_s)
        elif isinstance(message, m.CalendarOffset):
            self._on_wall_clock = True
            self._hours.set_date(message.offset_s, self._now_s)
        elif isinstance(message, Command):
            self._obey(message)
        elif isinstance(message, m.StartMission) and self._machine.allows(MissionTrigger.START):
            self._start()

    def _hear_states(self, states: m.SensorStates) -> None:
        self._workload.hear_states(states)
        self._states_heard_s = self._now_s
        self._fresh_states = True
        if is_due(self._review_s, states.time_s):
            self._review_s = states.time_s + _REVIEW_EVERY_S
            for rover in self._rovers.values():
                rover.has_news |= rover.tour is None

    def _obey(self, command: Command) -> None:
        self._orders.obey(command)
        if command.kind == CommandKind.REPLACE_SENSOR:
            self._workload.follow_up.forget(command.sensor)
        if (trigger := COMMAND_TRIGGERS.get(command.kind)) is not None:
            self._time_up = False
            if self._machine.allows(trigger):
                self._machine.fire(trigger)
            elif self.state == MissionState.WAITING:
                self._after_start = trigger
        self._reconsider(excuse_holds=command.kind in (*COMMAND_TRIGGERS, CommandKind.RELEASE))

    def _reconsider(self, *, excuse_holds: bool = False) -> None:
        for rover in self._rovers.values():
            rover.has_news = True
            rover.not_before_s = self._now_s
            if excuse_holds and not rover.stalled:
                rover.unheld_s = self._now_s

    def _start(self) -> None:
        self._machine.fire(MissionTrigger.START)
        self._machine.fire(self._after_start)
        self.detail = ""
        self._up_s = self._now_s
        self._states_heard_s = self._now_s
        self._start_s = self._start_s if self._resumed else self._now_s
        self._hours.change(self._workload.scenario.calendar, self.calendar_offset_s)
        self._reconsider(excuse_holds=True)
        for rover in self._rovers.values():
            rover.heard_s = self._now_s
        self._announce()
        if self._resumed:
            self._note("resumed", "the dispatcher carries on from the run's record")
        else:
            for sensor, why in self._workload.unreachable.items():
                self._note("unreachable", f"{sensor} {why}")

    def _change(self, scenario: Scenario) -> None:
        offset_s = self.calendar_offset_s
        before = self._workload.scenario
        self._edit = None
        self._out.append(ScenarioChange(self._now_s, scenario))
        self._hours.change(scenario.calendar, offset_s)
        if scenario.document == before.document and scenario.closed == before.closed:
            return
        self._scheduler.abandon()
        self._workload.change(scenario)
        self._reconsider()
        for rover in self._rovers.values():
            rover.interrupted = rover.tour is not None
            rover.called_home &= self._now_s >= self._end_s
        if self._time_up and self._now_s < self._end_s and self.state == MissionState.RECALLED:
            self._time_up = False
            self._machine.fire(MissionTrigger.RESUME)

    def _supervise(self) -> None:
        """Applies the calendar, the orders and what the rovers have learnt, and follows them."""
        workload = self._workload
        if self._hours.update(self._now_s) and self._hours.closed != workload.scenario.closed:
            for name in sorted({*self._hours.closed} ^ {*workload.scenario.closed}):
                state = "closed" if name in self._hours.closed else "open again"
                self._note("area", f"the area {name} is {state}")
            self._change(workload.scenario.with_closed(self._hours.closed))
            self._hours.update(self._now_s)
        holds = [f"held by {name}" for name in self._orders.holds]
        if (hold := "; ".join(filter(None, [self._hours.reason, *holds]))) != self._hold:
            self._hold = hold
            self._note("hold", f"rovers stay at home: {hold}" if hold else "rovers may work again")
            self._reconsider()
        for rover in [] if self._scheduler.is_planning else self._rovers.values():
            if rover.relearn():
                text = "{} uses {:.0%} of the energy, at {:.0%} of the speed, in the scenario"
                self._note("learnt", text.format(rover.name, *rover.factors))
                workload.change(workload.scenario)
        workload.refuse_impossible_visits()
        standing = self._orders.stopped or self.state == MissionState.PAUSED
        running = self.state == MissionState.RUNNING and not holds
        self._fleet.review(self._now_s, running=running, standing=standing)
        if self.state == MissionState.RECALLED and all(r.is_home for r in self._rovers.values()):
            self._orders.note_home()

    @property
    def _end_s(self) -> float:
        return math.inf if self._forever else self._start_s + self._workload.scenario.duration_s

    def _decide(self) -> SolverRequest | None:
        states = self._workload.states
        if states is None or self._scheduler.is_planning:
            return None
        if is_due(self._end_s, states.time_s):
            self._wind_up(states)
            return None
        self._fresh_states = False
        return self._scheduler.decide(self._leeway())

    def _leeway(self) -> Leeway:
        may_move = self.state != MissionState.PAUSED and not self._orders.stopped
        may_work = may_move and self.state == MissionState.RUNNING and not self._hold
        return Leeway(may_work, may_move, self._start_s, self._end_s, self._hours.closure)

    def _wind_up(self, states: m.SensorStates) -> None:
        """Ends the mission on a report of the field, once all that the report counts has arrived.

        Rovers that are still out are called home. They get one more tour's time to get there,
        unless they cannot move.
        """
        overtime_s = states.time_s - max(self._end_s, self._up_s)
        for rover in self._rovers.values():
            if rover.state and not (rover.tour or rover.state.at_depot or rover.called_home):
                rover.called_home = True
                self._scheduler.call_home(rover)
        coming = any(r.tour and not self._fleet.is_stuck(r) for r in self._rovers.values())
        coming &= not self._orders.stopped and overtime_s < self._workload.tour_s
        if coming and self._machine.allows(MissionTrigger.TIME_UP):
            self._time_up |= self.state == MissionState.RUNNING
            self._machine.fire(MissionTrigger.TIME_UP)
            self._fresh_states = False
        elif self._fresh_states and (
            self._collected_bytes >= states.uploaded_bytes.sum() or overtime_s > _LATE_DATA_S
        ):
            self._machine.fire(MissionTrigger.FINISH)

    def _review_health(self) -> None:
        self._health_s = self._now_s + _HEALTH_EVERY_S
        own = {key: Symptom(text) for key, text in self.troubles.items()}
        if self._hours.date_is_unset:
            text = "this computer's date is not set, so its hours and dates are unknown"
            own["clock"] = Symptom(text, _SLOW_START_S)
        if self.state == MissionState.WAITING:
            own["start"] = Symptom(f"the mission cannot start: {self.detail}", _SLOW_START_S)
            for key in self.alerts.keys() - own.keys():
                self._health.alerts.keep(key, self._now_s)
            self._out += self._health.alerts.review(self._now_s, own)
            return
        if self._scheduler.trouble:
            own["planner"] = Symptom(self._scheduler.trouble)
        self._out += self._health.review(self._now_s, self._states_heard_s, own)

    def _kept_home(self) -> m.RoverActivity | None:
        if self.state == MissionState.WAITING:
            return m.RoverActivity("", "starting", "the mission is starting")
        if self.state != MissionState.RUNNING:
            return m.RoverActivity(
                "", self.state.name.lower(), f"the mission is {self.state.name.lower()}"
            )
        unknown = self._orders.holds or self._hours.date_is_unset
        until_s = 0.0 if unknown else self._hours.closure.end_s
        return m.RoverActivity("", "held", self._hold, until_s) if self._hold else None

    def _announce(self) -> None:
        kept_home = self._kept_home()
        activities = tuple(
            activity_of(rover, silent=self._fleet.is_silent(rover), kept_home=kept_home)
            for rover in self._rovers.values()
        )
        for was, now in zip(self._activities or activities, activities, strict=True):
            if now.reason in ("battery", "no_plan") and was.reason != now.reason:
                self._note("waiting", now.text)
        self._activities = activities
        detail = self.detail or self._hold
        duration_s = 0.0 if self._forever else self._workload.scenario.duration_s
        news = (self.state, detail, self._orders.stopped, duration_s, [a.text for a in activities])
        if news == self._announced and not is_due(self._beat_s, self._now_s):
            return
        self._announced = news
        period_s = self._heartbeat_s if self.is_busy else max(self._heartbeat_s, _IDLE_HEARTBEAT_S)
        self._beat_s = math.inf if period_s == math.inf else next_multiple(self._now_s, period_s)
        status = m.MissionStatus(
            self._now_s,
            self._start_s,
            self.state,
            detail,
            duration_s,
            tours=self._scheduler.tours,
            charges=self._charges,
            open_requests=int(self._workload.demand.asking.sum()),
            bytes_collected=self._collected_bytes,
            held=bool(self._hold),
            stopped=self._orders.stopped,
            calendar_offset_s=self.calendar_offset_s,
            rovers=activities,
        )
        self._out.append(status)

    def _reply(self, command: Command, status: CommandStatus, message: str) -> None:
        self._out.append(
            CommandResult(self._now_s, command.id, command.kind.value, status, message)
        )

    def _note(self, kind: str, text: str) -> None:
        self._out.append(m.Event(self._now_s, kind, text))
