"""Stamps from a clock that is stepped or reset, while the controller's own clock runs steadily."""

import math
from dataclasses import replace

import pytest
from rover_rig import RoverRig
from sites import only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.localization.dead_reckoning import DeadReckoning
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import GyroReading, WheelOdometry
from ehwsn_ros.model.site import Pose

STEPS_S = {"an hour back": -3600, "a day on": 86_400, "a reset": -1e9, "0.7 s on": 0.7}


def shifted(message, lead_s):
    if not hasattr(message, "time_s"):
        return message
    return replace(message, time_s=message.time_s + lead_s)


@pytest.mark.parametrize("step", STEPS_S)
def test_a_tour_is_driven_truly_through_steps_of_the_stamps(step):
    """The clock is stepped in the first turn, and again every 6 s. A reset comes back to zero."""

    def stamped(heard):
        steps = (rig.now_s - 54.5) // 6
        lead_s = 1e9 + steps * STEPS_S[step]
        lead_s = -54.4 - 6 * steps if step == "a reset" and steps else lead_s
        return [shifted(each, lead_s) for each in heard]

    rig = RoverRig(yard(simulation={"gnss_error_m": 0.02}))
    rig.tamper = lambda heard: [shifted(each, 1e9) for each in heard]
    rig.run(60)
    rig.tamper = stamped
    assert rig.tour(m.Stop((2.5, 7), 2, "near")).stops_done == 1
    assert rig.is_home and not rig.events() and rig.now_s < 90
    assert not any(state.hold for state in only(m.RoverState, rig.said))


@pytest.mark.parametrize("step_s", [-3600, -0.3, 0.7, 3600])
def test_a_step_neither_turns_the_heading_nor_ends_its_rest(step_s):
    """The gyro has a bias, so a rover that is not known to rest drifts."""
    reckoning = DeadReckoning(scenario_from(yard()).rover.vehicle)
    yaw = 0.0
    for tick in range(1, 2400):
        now_s = tick / 20
        turn_radps = 1.0 if 20 < now_s <= 22 else 0.0
        yaw += turn_radps / 20
        stamp_s = 1e4 + now_s + step_s * ((now_s > 21) + (now_s > 22.5))
        reckoning.hear_gyro(GyroReading(stamp_s, turn_radps + 0.01 + 0.01 * (now_s > 30)))
        reckoning.hear_wheels(WheelOdometry(stamp_s, Pose(5, 0, yaw)), now_s)
    assert abs(math.remainder(reckoning.pose.yaw - yaw, math.tau)) < 0.05
