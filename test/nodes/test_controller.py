"""What the controller's node keeps across a restart, over real DDS."""

import signal

import pytest
from sites import saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import STRAIGHT
from outside_rover import OutsideRover
from ros_probe import until
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from ehwsn_ros.io.run.checkpoint import Checkpoint
from ehwsn_ros.msg import RoverState


def test_an_old_checkpoint_is_read_and_a_button_and_a_measured_battery_outlast_a_kill(
    ros, tmp_path
):
    document = {**STRAIGHT, "rover": {"battery_j": 1e6, "interface": {"battery_timeout_s": 1}}}
    settings = {"scenario": str(saved(document, tmp_path)), "out": str(tmp_path)}
    # As the first release wrote it: the battery, the odometer, a stop, and the localizer's place.
    Checkpoint(tmp_path / "controller.rover.state").write((5e5, 123.0, True, 0, 0, 0, 0, 0, 0))
    rover = OutsideRover(ros.node)
    rover.battery = 0.4
    states = ros.listen(RoverState, "rover_state")
    button = ros.node.create_publisher(Bool, "emergency_stop_2", 10)
    controller = ros.start("controller", **settings)
    until(lambda: states and states[-1].battery_j == pytest.approx(4e5), "the measured level")
    assert states[-1].distance_m == pytest.approx(123, abs=1) and "service" in states[-1].hold
    until(lambda: button.publish(Bool(data=True)) or "_2" in states[-1].hold, "the button")
    ros.call(SetBool, "emergency_stop", data=False)
    controller.send_signal(signal.SIGKILL)
    controller.wait()

    rover.battery = float("nan")
    states.clear()
    ros.start("controller", **settings)
    until(lambda: states and states[-1].troubles and states[-1].battery_j < 4e5 - 1, "a trouble")
    assert [trouble.key for trouble in states[-1].troubles] == ["battery_reading"]
    assert "emergency_stop_2" in states[-1].hold and "service" not in states[-1].hold
