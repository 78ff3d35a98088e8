"""The dispatcher with its record, its commands and its alerts: all that the base does."""

import math
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE
from ehwsn_ros.io.run.inbox import waiting_commands
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.io.run.rescue import rescue
from ehwsn_ros.mission.dispatch.dispatcher import Dispatcher
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandResult
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import Score
from ehwsn_ros.operations.commands import CommandHandler
from ehwsn_ros.operations.notifier import Notifier
from ehwsn_ros.operations.run_start import REFUSED_EDIT
from ehwsn_ros.simulation.baseline import without_rover

_KEPT_EARLY = (m.Readings, m.ChargingRequest, m.GatewayEvent)
_MOST_EARLY = 50_000
_PASSED_ON = (m.Event, m.Alert, CommandResult)
_LAST_ALERTS_S = 3.0


class RecordedMission:
    """An actor that records every message before the dispatcher sees it, and drops repeats.

    It carries on from wherever the run in `folder` had got to. `scenario` is that run's own.
    """

    listens = (*Dispatcher.listens, m.GatewayEvent, m.SchedulerEvent, Score, GroundTruth)

    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        *,
        heartbeat_s: float = math.inf,
        lost_after_s: float = math.inf,
        forever: bool = False,
        alert_addresses: Sequence[str] = (),
        durable: bool = True,
    ) -> None:
        self._folder = folder
        self.recorder = Recorder(folder, scenario, durable=durable)
        real = "gateway" in scenario.document
        self.dispatcher = Dispatcher(
            scenario, heartbeat_s, lost_after_s, forever=forever, real_sensors=real
        )
        database = self.recorder.database
        log = OperatorLog(database)
        self._commands = CommandHandler(database, folder, scenario, live=True, forever=forever)
        simulated = "" if real else " (simulated)"
        self.notifier = Notifier(database, scenario.name + simulated, alert_addresses)
        self._early: list[object] = []  # what a gateway said before the mission began
        self._orders: list[Command] = log.standing_orders()  # for the dispatcher's next step
        self._out: list[object] = []
        if self.recorder.progress is not None:
            self.dispatcher.carry_on(self.recorder.progress)
        self.dispatcher.take_up_alerts(alert for _, alert in log.active_alerts())
        if refusal := run_db.meta(database, REFUSED_EDIT):
            self.dispatcher.troubles["scenario"] = refusal
        if self.dispatcher.alerts.get("scenario", refusal) != refusal:
            self.dispatcher.end_alert("scenario")
        edited = database.execute("SELECT 1 FROM earlier_scenarios").fetchone()
        if edited or scenario.calendar.closed_areas:  # another machine may be behind
            self.dispatcher.edit(scenario)

    @property
    def wake_s(self) -> float:
        return 0.0 if self._orders or self._out else self.dispatcher.wake_s

    @property
    def holds(self) -> list[str]:
        """The names of the holds that are in force."""
        return self._commands.holds

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Returns the dispatcher's messages, and the events that are new to the record."""
        if self.recorder.has_begun:
            inbox = [*self._early, *inbox]
            self._early = []
        else:
            self._early += [message for message in inbox if isinstance(message, _KEPT_EARLY)]
            inbox = [message for message in inbox if not isinstance(message, _KEPT_EARLY)]
            del self._early[:-_MOST_EARLY]
        news = [new for heard in inbox for new in self._record(heard, now_s)]
        out = [*self._out, *(message for message in news if isinstance(message, _PASSED_ON))]
        orders = self._orders
        self._orders = []
        self._out = []
        for message in self.dispatcher.step(now_s, [*orders, *news]):
            early_event = isinstance(message, m.Event) and not self.recorder.has_begun
            out += [message] if early_event else self.recorder.record(message)
        if any(isinstance(message, m.Tour) for message in out):
            out = [*self.recorder.commit(), *out]  # no rover sets out on a tour that is not on disk
        return out

    def submit(self, command: Command, now_s: float) -> CommandResult:
        """Checks a command, and records it. The next step carries it out and announces it."""
        time_s = self.recorder.mission_time_s(now_s) if now_s else 0.0
        before = self._commands.scenario
        with self.recorder.writing():
            date_s = now_s + self.dispatcher.calendar_offset_s
            result, order = self._commands.handle(command, max(time_s, 0.0), date_s)
        if self._commands.was_repeat:
            return replace(result, time_s=now_s - time_s + result.time_s)
        result = replace(result, time_s=now_s)
        if self._commands.scenario is not before:
            self.dispatcher.edit(self._commands.scenario)
        self._orders += filter(None, [order])
        self._out += [result, result.as_event()]
        return result

    def note(self, event: m.Event) -> None:
        """Adds an event of the node's own."""
        self._out += self.recorder.record(event)

    def look_after(self, now_s: float, steady_s: float) -> None:
        """Takes the commands that wait in the folder, and sends alerts. Call it often.

        If the run's database has been deleted, it is put back and `RestartNeededError` is raised.
        """
        if not (self._folder / DATABASE).exists():
            text = f"the run folder {self._folder} was deleted; the run has been put back"
            self.recorder.record(m.Alert(now_s, "run_folder", text))
            self.recorder.commit()
            self.recorder.broken = True
            document = self._commands.scenario.document
            raise rescue(self.recorder.database, self._folder / DATABASE, document)
        for command in waiting_commands(self._folder):
            self.submit(command, now_s)
        with self.recorder.writing():
            self.notifier.poll(steady_s)

    def close(self, steady_s: float) -> None:
        """Ends the record, as finished or as interrupted."""
        if not self.recorder.broken:
            with self.recorder.writing():
                self.notifier.poll(steady_s)
                self.notifier.wait(steady_s, _LAST_ALERTS_S)
        finished = self.dispatcher.state == m.MissionState.FINISHED
        self.recorder.close("finished" if finished else "interrupted", without_rover)

    def _record(self, message: object, now_s: float) -> list[object]:
        try:
            return self.recorder.record(message)
        except (sqlite3.IntegrityError, OverflowError) as error:
            text = f"a {type(message).__name__} message was passed over: {error}"
            return self.recorder.record(m.Event(now_s, "bad_message", text))
