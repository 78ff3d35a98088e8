"""The rover's body and lidar in real Gazebo, against the scenario's own geometry."""

import math
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
import shapely
from sites import yard

from ehwsn_ros.bringup.gazebo_processes import GazeboProcesses
from ehwsn_ros.gazebo.chassis import SteppedChassis
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.simulation.chassis import SCAN_ANGLES_RAD, SCAN_RANGE_M
from ehwsn_ros.simulation.true_world import TrueWorld


@contextmanager
def running(gazebo, scenario):
    with GazeboProcesses(gazebo, scenario, window=False) as processes:
        while not processes.is_ready():
            assert not processes.failure()
            time.sleep(0.05)
        yield processes


class Driver:
    def __init__(self, scenario, processes):
        self.chassis = SteppedChassis(scenario, processes.socket)
        self.close = self.chassis.close
        self.ticks = 0

    def drive(self, speed_mps, turn_radps, time_s):
        """The state after each tenth of a second."""
        states = []
        for _ in range(round(10 * time_s)):
            self.chassis.command(speed_mps, turn_radps)
            self.ticks += 1
            states.append(self.chassis.advance(self.ticks / 10))
        return states


def box(*bounds):
    return shapely.get_coordinates(shapely.box(*bounds))[:-1].tolist()


def test_every_scan_comes_and_shows_each_solid_thing_where_it_is_at_that_instant(gazebo):
    site = {
        "boundary": box(-7, -7, 9, 7),
        "sensor_radius_m": 0.2,
        "obstacles": [
            {"name": "tree", "center": [4, 4], "radius_m": 1},
            {"name": "pond", "corners": box(-6, 3, -3, 6)},
            {
                "name": "hedge",
                "corners": [[-6, -6], [-2, -6], [-2, -5], [-5, -5], [-5, -2], [-6, -2]],
            },
            {"name": "barn", "corners": box(3, -6, 7, -3)},
        ],
    }
    hidden = {
        "obstacles": [{"name": "crate", "corners": box(5, -0.5, 6, 0.5)}],
        "walkers": [{"path": [[-2.5, -2], [-2.5, 2]], "speed_mps": 1.3}],
    }
    scenario = scenario_from(yard(site=site, sensors=[{"x": 0, "y": -3}], simulation=hidden))
    world = TrueWorld(scenario)
    with running(gazebo, scenario) as processes, closing(Driver(scenario, processes)) as rover:
        rover.chassis.advance(0.0)
        scans = [state for state in rover.drive(0.8, 0.8, 8) if state.ranges_m is not None]
    assert [scan.scanned_s for scan in scans] == pytest.approx(0.2 * np.arange(1, 41))
    for scan in scans:
        # A beam is good to about one pixel of Gazebo's depth image, which is under a degree.
        fan = np.radians(np.linspace(-1, 1, 9))
        beams = [SCAN_ANGLES_RAD + turn for turn in fan]
        true_m = [world.ranges_m(scan.pose, b, SCAN_RANGE_M, scan.scanned_s) for b in beams]
        true_m = np.minimum(true_m, SCAN_RANGE_M)
        seen_m = np.minimum(scan.ranges_m, SCAN_RANGE_M)
        assert (seen_m > true_m.min(axis=0) - 0.08).all()
        assert (seen_m < true_m.max(axis=0) + 0.08).all()


def test_a_crate_stops_the_body_but_not_the_wheels_and_a_walker_stops_nothing(gazebo):
    hidden = {
        "obstacles": [{"name": "crate", "corners": box(5, -3, 6, 3)}],
        "walkers": [{"path": [[4, 0], [1, 0]], "speed_mps": 0.5}],
    }
    scenario = scenario_from(yard(simulation=hidden))
    with running(gazebo, scenario) as processes, closing(Driver(scenario, processes)) as rover:
        states = rover.drive(1, 0, 7)
    assert 4.7 < max(state.pose.x for state in states) < 4.9  # it tips as it rams the crate
    assert states[-1].wheel_pose.x == pytest.approx(6.5, abs=0.05)


def test_a_node_that_dies_leaves_its_rover_at_rest_and_the_next_takes_over(gazebo):
    scenario = scenario_from(yard())
    with running(gazebo, scenario) as processes:
        with closing(Driver(scenario, processes)) as rover:
            left = rover.drive(1, 0, 2)[-1]
        with closing(SteppedChassis(scenario, processes.socket)) as chassis:
            assert chassis.advance(1.0).pose == left.pose  # time never runs back
            found = chassis.advance(10.0)
    assert abs(found.speed_mps) < 1e-3 and found.scanned_s == 10
    assert found.pose.x - left.pose.x == pytest.approx(0.4 + 0.5, abs=0.05)  # time-out, and braking


def test_on_15_degrees_it_stands_turns_and_drives_as_told_and_crosses_a_gully(gazebo):
    scenario = scenario_from({"sensors": [{"x": 15, "y": 15}], "site": {"depot": [0, 0]}})
    east_m = np.tile(np.arange(-30, 41, 10), (8, 1))
    gully = Terrain((-30, -30), 10, 700 + math.tan(math.radians(15)) * abs(east_m + 10))
    scenario = replace(scenario, site=replace(scenario.site, terrain=gully))
    with running(gazebo, scenario) as processes, closing(Driver(scenario, processes)) as rover:
        for seconds in (4, 4, 14):  # uphill, across, and down through the gully
            parked = rover.drive(0, 0, 5)
            assert math.dist(parked[5].pose.point, parked[-1].pose.point) < 0.01
            end = (rover.drive(1.5, 0, seconds) + rover.drive(0, 0, 2))[-1].pose
            start = parked[-1].pose
            assert 0.95 < math.dist(start.point, end.point) / (1.5 * seconds) < 1.01
            assert abs(wrap(end.yaw - start.yaw)) < 0.1
            turned = rover.drive(0, 1, 1.6)[-1].pose
            assert math.dist(turned.point, end.point) < 0.05
            assert wrap(turned.yaw - end.yaw) == pytest.approx(1.6, abs=0.1)
    assert end.x < -12
