"""A deployment in accelerated time: the real base, gateway and controller, in a stand-in world.

The field, the rover and the computer's clocks keep their own truth. Nothing here uses ROS: messages
pass at once, and are lost to a part that is down.
"""

import heapq
import math
import os
import random
from dataclasses import replace
from itertools import count

from stand_in_field import StandInField

from ehwsn_ros.gateways.gateway import Gateway
from ehwsn_ros.io.run import run_db
from ehwsn_ros.mission.control.drive import GoalDrive
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.mission.solver_request import SolverRequest, solve_request
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandKind
from ehwsn_ros.model.motion import DockGoal, DriveGoal
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.operations.clock import MissionClock
from ehwsn_ros.operations.recorded_mission import RecordedMission
from ehwsn_ros.operations.run_start import RunStart, create_run
from ehwsn_ros.simulation.ideal_rover import IdealRover
from ehwsn_ros.simulation.rover_condition import RoverCondition

STEP_S = 60  # between reports while nothing happens
PARTS = ("gateway", "controller", "base")
TRUE_CHARGER = 0.9  # of the power that the scenario says
PARKING_ERROR_M = 0.1


class Deployment:
    """`time_s` is true seconds since the start, and `wrong_s` the error of the computer's date."""

    def __init__(self, folder, scenario, seed=1, **field):
        folder.mkdir(exist_ok=True)
        create_run(folder, RunStart(scenario))
        self.folder = folder
        self.field = StandInField(scenario.document, seed=seed, **field)
        self.condition = RoverCondition(battery_noise=0.003, battery_step=0.01)
        self.rover = IdealRover(scenario, condition=self.condition)
        self.time_s = 0.0
        self.wrong_s = 0.0
        self.on_message = lambda message: None
        self._began_s = self.field.unix_s
        self._hardware = scenario.rover
        self._chance = random.Random(f"{seed} parking")
        self._booted_s = -100.0
        self._clock = self._new_clock(())
        self._parts = {}
        self._mail = {name: [] for name in ("rover", *PARTS)}
        self._latched = {}
        self._agenda = []
        self._order = count()
        self._lasting = None
        self._charging_at = None
        self._offset_s = math.nan
        self._poll_s = 0.0
        self._announce_calendar()
        for name in PARTS:
            self.start(name)

    @property
    def base(self):
        return self._parts.get("base")

    @property
    def is_out(self):
        return math.dist(self.rover.pose.point, self._hardware.depot) > 3

    def at(self, time_s, action):
        heapq.heappush(self._agenda, (time_s, next(self._order), action))

    def after(self, seconds, action):
        self.at(self.time_s + seconds, action)

    def command(self, kind, **fields):
        """An operator who finds the base down tries again."""
        if self.base is None:
            return self.after(STEP_S, lambda: self.command(kind, **fields))
        return self.base.submit(Command(CommandKind(kind), **fields), self._clock.now_s())

    def start(self, name):
        if name in self._parts:
            return
        with run_db.reading(self.folder) as database:
            scenario = run_db.stored_scenario(database)
        if name == "base":
            timing = {"heartbeat_s": STEP_S, "lost_after_s": 3 * STEP_S}
            part = RecordedMission(self.folder, scenario, forever=True, durable=False, **timing)
            part.recorder.database.execute("PRAGMA synchronous = OFF")
            self.after(2, lambda: self._post(m.StartMission()))
        elif name == "gateway":
            options = {"base_timeout_s": 3 * STEP_S, "report_s": 29, "link": self.field}
            offset_s = self._clock.calendar_offset_s
            now_s = self._clock.now_s()
            part = Gateway(scenario, self.folder, now_s, calendar_offset_s=offset_s, **options)
            part.database.execute("PRAGMA synchronous = OFF")
        else:
            timing = {"report_s": 2, "docked_report_s": STEP_S, "battery_timeout_s": 3 * STEP_S}
            part = TourExecutor(scenario, GoalDrive(), **timing)
            if self._lasting is not None:
                part.restore(self._lasting)
        self._parts[name] = part
        self._mail[name] = [x for x in self._latched.values() if isinstance(x, part.listens)]

    def kill(self, name, down_s=8):
        """What it had not committed is lost. It starts again after `down_s`."""
        if (part := self._parts.pop(name, None)) is None:
            return
        if name == "base":
            part.recorder.database.close()
            os.close(part.recorder._lock)
        elif name == "gateway":
            part.close()
        else:  # the watchdog stops the rover
            self._lasting = part.save()
            off = m.ChargerCommand(self._clock.now_s(), self._hardware.name, "")
            for message in (DriveGoal(0, None), DockGoal(0, ""), off):
                self._post(message)
        self.after(down_s, lambda: self.start(name))

    def reboot(self, down_s=90, unset_for_s=45):
        """With no clock battery, the date is in 1970 until the network gives the time."""
        saved = self._clock.state()
        for name in PARTS:
            self.kill(name, down_s + 1)
        self._latched.clear()

        def boot():
            self._booted_s = self.time_s - 1
            self.wrong_s = 1 - self.field.unix_s
            self._clock = self._new_clock(saved)
            self._offset_s = math.nan

        self.after(down_s, boot)
        self.after(down_s + unset_for_s, lambda: setattr(self, "wrong_s", 0.0))

    def run_until(self, end_s):
        while True:
            while self._agenda and self._agenda[0][0] <= self.time_s:
                heapq.heappop(self._agenda)[2]()
            self._announce_calendar()
            while self._step_those_due():
                pass
            if self.time_s >= end_s:
                return
            lead_s = self._clock.now_s() - self.time_s
            wakes_s = [p.wake_s - lead_s for name, p in self._parts.items() if name != "gateway"]
            agenda_s = self._agenda[0][0] if self._agenda else math.inf
            next_s = min(end_s, agenda_s, self.rover.wake_s, self._poll_s, *wakes_s)
            self.field.advance(self._began_s + next_s - self.field.unix_s)
            self.time_s = next_s

    def close(self):
        """Lets the last readings through, and ends the parts in order."""
        self.field.network_up = False
        self.run_until(self.time_s + 3 * STEP_S)
        self._parts.pop("gateway").close()
        self._parts.pop("base").close(self.time_s)

    def _new_clock(self, saved):
        booted_s = self._booted_s
        return MissionClock(
            lambda: self.time_s - booted_s,
            lambda: self._began_s + self.time_s + self.wrong_s,
            saved,
            boot=booted_s,
        )

    def _announce_calendar(self):
        if not abs(self._clock.calendar_offset_s - self._offset_s) < 0.5:
            self._offset_s = self._clock.calendar_offset_s
            self._post(m.CalendarOffset(self._offset_s))

    def _step_those_due(self):
        now_s = self._clock.now_s()
        polls = self.time_s >= self._poll_s
        self._poll_s = (self.time_s // STEP_S + 1) * STEP_S
        stepped = False
        for name, part in (("rover", self.rover), *self._parts.items()):
            at_s = self.time_s if name == "rover" else now_s
            if not (
                self._mail[name] or (polls if name == "gateway" else part.wake_s <= at_s + 1e-5)
            ):
                continue
            mail, self._mail[name] = self._mail[name], []
            out = part.step(at_s, mail)
            while out and isinstance(out[-1], SolverRequest):
                out = out[:-1] + part.step(at_s, [solve_request(out[-1])])
            if name == "base" and (polls or part.recorder.owes_receipts):
                out += part.recorder.commit()
            for message in out:
                self._post(message, name)
            stepped = True
        return stepped

    def _post(self, message, sender=""):
        self.on_message(message)
        if isinstance(message, m.CalendarOffset | m.MissionStatus | ScenarioChange | m.RoverState):
            self._latched[type(message)] = message
        if isinstance(message, m.ChargerCommand):
            self._switch_charger(bool(message.sensor_id))
        if isinstance(message, DriveGoal):  # the rover keeps true time
            lead_s = self._clock.now_s() - self.time_s
            message = replace(message, arrive_s=message.arrive_s - lead_s)
        for name, part in (("rover", self.rover), *self._parts.items()):
            if name != sender and isinstance(message, part.listens):
                self._mail[name].append(message)

    def _switch_charger(self, on):
        charger = self._hardware.charger
        power_w = TRUE_CHARGER * charger.delivered_w
        if self._charging_at is not None:
            self.field.charge(self._charging_at, charger.range_m, power_w, 0)
        self._charging_at = None
        if on:
            x, y = self.rover.pose.point
            off = self._chance.gauss
            self._charging_at = (off(x, PARKING_ERROR_M), off(y, PARKING_ERROR_M))
            self.field.charge(self._charging_at, charger.range_m, power_w, 1e6)
