"""A mission for ever, with real nodes: its services, its clocks, and faults that it must name."""

import math
import os
import shutil
import signal
import subprocess
import time

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import STRAIGHT, nodes_of
from false_date import FAKETIME, false_date, set_offset
from geometry_msgs.msg import Point
from outside_rover import OutsideRover
from ros_probe import result_of, until
from rosgraph_msgs.msg import Clock
from sites import EHWSN, ehwsn, saved, yard
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from webhook import SECRET, Webhook

from ehwsn_ros import msg, open_run, srv
from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.runtime.topics import latched


class Listener:
    def __init__(self, ros):
        self.statuses = ros.listen(msg.MissionStatus, "mission_status", latched())
        self.events = ros.listen(msg.Event, "events", latched(100))

    def status(self, what, condition=lambda status: status.state == status.RUNNING):
        """A status from now on."""
        self.statuses.clear()
        return until(lambda: next(filter(condition, self.statuses[:]), None), what)

    def event(self, text):
        return until(lambda: [event for event in self.events if text in event.text], text)


def test_services_topics_bad_messages_and_a_deleted_folder(ros, tmp_path):
    run = tmp_path / "run"
    heard = Listener(ros)
    charges = ros.listen(msg.ChargeReport, "charge_reports", latched(100))
    results = ros.listen(msg.CommandResult, "command_results", latched(100))
    rain = ros.node.create_publisher(Bool, "rain", latched())
    document = yard(duration_s=5, hours={"hold_topics": ["rain"]})
    with Webhook() as webhook:
        command = [*EHWSN, "mission", saved(document, tmp_path), "--out", run, "--forever"]
        mission = ros.run(
            [*command, "--speed", 30], env={**os.environ, "EHWSN_ALERT_URLS": webhook.url}
        )
        assert heard.status("the start").duration_s == 0

        def give(kind, **fields):
            request = srv.Command.Request(kind=kind, **fields)
            return result_of(ros.client(srv.Command, "command").call_async(request)).result

        rain.publish(Bool(data=True))
        heard.status("the hold", lambda status: status.held and "held by rain" in status.detail)
        assert give("add_sensor", sensor="new", points=[Point(x=-5.0, y=5.0)]).status == "done"
        assert give("visit", sensor="new", id="mine").status == "accepted"
        unknown = give("dance")
        assert unknown.status == "refused" and "give one of pause" in unknown.message
        assert ros.call(Trigger, "stop").success
        heard.status("the stop", lambda status: status.stopped)

        stranger = ros.node.create_publisher(msg.RoverState, "rover_state", latched(10))
        stranger.publish(msg.RoverState(rover="rover", phase=99))
        stranger.publish(msg.RoverState(rover="rover", battery_j=math.nan))
        heard.event("a message on /rover_state was passed over: 99 is not a valid Phase")
        ros.node.destroy_publisher(stranger)
        dispatcher = nodes_of(mission)["dispatcher"]
        heard.status("that it goes on")
        assert nodes_of(mission)["dispatcher"] == dispatcher

        shutil.rmtree(run, ignore_errors=True)
        until(lambda: webhook.messages, "the alert")
        assert "was deleted" in webhook.messages[0]["message"]
        assert heard.status("the orders again", lambda s: s.state == s.RUNNING and s.held).stopped
        assert ehwsn("release", run).returncode == 0
        rain.publish(Bool(data=False))
        until(
            lambda: [r for r in results if (r.id, r.status) == ("mine", "done")], "the visit", 120
        )
        mission.terminate()
        assert mission.wait(60) == 128 + signal.SIGTERM
    record = open_run(run)
    assert list(record.table("commands").kind[:3]) == ["hold", "add_sensor", "visit"]
    assert (
        {charge.sensor_id for charge in charges}
        == set(record.table("charges").sensor_id)
        >= {"new"}
    )
    assert {"field.db", "controller.rover.state"} <= {path.name for path in run.iterdir()}
    assert not any(SECRET.encode() in path.read_bytes() for path in run.glob("*.*"))


def drives_on(rover):
    """It covers two more metres."""
    from_m = rover.x
    until(lambda: rover.x > from_m + 2, "it to drive on", 30)


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
def test_a_rover_drives_on_through_steps_of_the_date_either_way(ros, tmp_path):
    """Only the mission's own processes see the false date."""
    rover, heard, began_s = OutsideRover(ros.node), Listener(ros), time.monotonic()
    command = [*EHWSN, "mission", saved(STRAIGHT, tmp_path), "--out", tmp_path, "--forever"]
    mission = ros.run(
        [*command, "--rover", "external"], env=false_date(tmp_path), stdout=subprocess.DEVNULL
    )
    heard.status("the start")
    drives_on(rover)
    for step_s in (-3600, 7200):
        set_offset(tmp_path, step_s)
        heard.status("the new date", lambda s, step_s=step_s: abs(s.calendar_offset_s - step_s) < 1)
        drives_on(rover)
        if step_s < 0:
            os.kill(nodes_of(mission)["dispatcher"], signal.SIGKILL)
            heard.event("carries on from the run's record")
            drives_on(rover)
    status = heard.status("a status")
    assert status.tours == 1
    assert seconds(status.stamp) - seconds(status.start) < time.monotonic() - began_s


class ResettingRover(OutsideRover):
    """Its `/clock` and its stamps start from nothing again at each `reset`."""

    def __init__(self, node):
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._zero_s = time.monotonic() - 1000
        super().__init__(node)

    def reset(self):
        self._zero_s = time.monotonic()

    def _publish(self, stamp, step_s):
        stamp.sec, stamp.nanosec = divmod(int((time.monotonic() - self._zero_s) * 1e9), 10**9)
        self._clock.publish(Clock(clock=stamp))
        super()._publish(stamp, step_s)


def test_a_rover_drives_on_through_a_reset_of_simulated_time(ros, tmp_path):
    rover, heard = ResettingRover(ros.node), Listener(ros)
    command = [*EHWSN, "mission", saved(STRAIGHT, tmp_path), "--out", tmp_path, "--use-sim-time"]
    ros.run([*command, "--rover", "external"], stdout=subprocess.DEVNULL)
    before_s = seconds(heard.status("the start").stamp)
    drives_on(rover)
    rover.reset()
    drives_on(rover)
    status = heard.status("a status")
    assert status.tours == 1 and before_s + 2 < seconds(status.stamp) < before_s + 120
