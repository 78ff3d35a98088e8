"""Holds, stops, edits of the scenario and misplaced sensors, judged by the stand-in's true pose."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from rover_rig import RoverRig, status
from sites import BARN, only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.sensor_search import aimed_at
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import ChargerPower, Fault, Odometry
from ehwsn_ros.model.site import Pose

NEAR = m.Stop((2.7, 7.2), 30, "near")
BEHIND = m.Stop((21.15, 0), 30, "behind")


def charged(rig):
    return [each.sensor_id for each in only(m.ChargerCommand, rig.said) if each.sensor_id]


def test_a_held_mission_calls_it_home_from_a_charge_and_keeps_it_there():
    rig = RoverRig(yard())
    rig.set_out(NEAR, BEHIND)
    rig.run(100, lambda: rig.executor.charging)
    rig.tell(status(held=True))
    assert rig.finish(30).stops_skipped == 2 and rig.is_home
    assert rig.tour(BEHIND).stops_done == 0 and charged(rig) == ["near"]
    rig.tell(status())
    assert rig.tour(NEAR).stops_done == 1


def test_the_operators_stop_and_the_emergency_stop_are_each_released_by_themselves():
    rig = RoverRig(yard())
    rig.set_out(NEAR)
    rig.run(100, lambda: rig.executor.charging)
    orders = [
        (status(stopped=True), Fault("button", "pressed")),
        (Fault("button"),),
        (status(m.MissionState.WAITING),),
        (Fault("button", "pressed"), status()),
    ]
    for messages in orders:
        rig.tell(*messages)
        rig.run(20)
        assert not rig.rover.battery.charging and rig.rover.pose.y > 7
    rig.tell(Fault("button"))
    assert rig.finish().stops_done == 1


def test_a_tour_counts_as_a_heartbeat():
    safety = SafetyMonitor(dispatcher_timeout_s=0.4)
    safety.hear(status(), 0)
    safety.hear(Odometry(0, Pose(0, 0)), 0)
    safety.hear(m.Tour(1, (), 0), 5)
    assert not safety.hold(5.3, supervised=True)
    assert "dispatcher" in safety.hold(5.5, supervised=True)


def closing(*box):
    area = {"name": "sprayed", "corners": shapely.box(*box).exterior.coords[:-1]}
    area["corners"] = [list(corner) for corner in area["corners"]]
    return yard(site={"obstacles": [{"name": "barn", "corners": BARN}, area]})


def path_since(rig, steps):
    return shapely.LineString([pose.point for pose in rig.track[steps:]])


def test_it_goes_round_an_area_that_closes_across_its_leg():
    rig = RoverRig(yard())
    rig.set_out(m.Stop((0, -12), 1))
    rig.run(100, lambda: rig.rover.pose.y < -2)
    rig.edit(closing(-3, -8, 3, -6))
    assert rig.finish().stops_done == 1 and rig.is_home
    assert path_since(rig, 0).distance(shapely.box(-3, -8, 3, -6)) > 0.3


@pytest.mark.parametrize("wheels", [True, False])
@pytest.mark.parametrize(
    "box",
    [(7, -14, 34, 14), (16, -20, 18, 20), (-3, -3, 3, 3)],
    ids=["around it and the barn", "between it and home", "around the depot"],
)
def test_it_gets_out_of_an_area_that_closes_and_goes_home_clear_of_the_barn(box, wheels):
    rig = RoverRig(yard(), wheels=wheels)
    rig.set_out(BEHIND)
    rig.run(100, lambda: rig.executor.charging)
    edited = scenario_from(yard())
    site = replace(edited.site, obstacles=(*edited.site.obstacles, shapely.box(*box)))
    rig.change(replace(edited, site=site))
    assert rig.finish().outcome == m.TourOutcome.DONE and rig.is_home
    assert path_since(rig, 0).distance(shapely.Polygon(BARN)) > 0.3


def test_a_stop_in_a_closed_area_is_skipped_until_the_area_opens():
    rig = RoverRig(yard(), wheels=False)
    rig.edit(closing(17, -5, 27, 5))
    assert rig.tour(BEHIND, NEAR).stops_skipped == 1 and charged(rig) == ["near"]
    rig.edit(yard())
    assert rig.tour(BEHIND).stops_done == 1


def test_it_drives_back_inside_a_boundary_that_has_shrunk():
    rig = RoverRig(yard())
    rig.set_out(NEAR)
    rig.run(100, lambda: rig.executor.charging)
    edited = scenario_from(yard())
    boundary = shapely.box(-10, -15, 35, 4)
    rig.change(replace(edited, boundary=boundary, site=replace(edited.site, boundary=boundary)))
    assert rig.finish(100).outcome == m.TourOutcome.DONE and rig.is_home


def test_sensors_that_are_moved_retired_and_added_are_served_as_they_now_stand():
    rig = RoverRig(yard())
    rig.set_out(NEAR, BEHIND)
    rig.run(100, lambda: rig.executor.charging)
    edited = yard(rover={"speed_mps": 0.75})
    edited["sensors"][0] |= {"x": -4, "y": 8}
    edited["sensors"][1]["retired"] = True
    edited["sensors"].append({"id": "new", "x": 0, "y": -5})
    rig.edit(edited)
    steps = len(rig.track)
    rig.run(2)
    rig.run(100, lambda: rig.executor.charging)
    assert math.dist(rig.rover.pose.point, (-4, 8)) < 1.7
    assert rig.finish().stops_skipped == 1
    assert rig.tour(m.Stop((0, -4.2), 1, "new")).stops_done == 1
    assert charged(rig) == ["near", "near", "new"]
    assert np.hypot(*np.diff(rig.track[steps:], axis=0).T[:2]).max() < 0.076


def test_it_parks_and_charges_by_the_offset_that_it_is_sent():
    rig = RoverRig(yard(), wheels=False)
    rig.set_out(replace(NEAR, sensor_offset=(-4, 1)))
    rig.run(100, lambda: rig.executor.charging)
    assert math.dist(rig.rover.pose.point, (-1, 9)) < 1 and rig.finish().stops_done == 1


@pytest.mark.parametrize("range_m", [0.8, 2.0, 3.0])
def test_the_spots_of_a_search_leave_no_gap(range_m):
    scenario = scenario_from(yard(charger={"range_m": range_m, "search_m": 2.4}))
    rover = scenario.rover
    spots = np.array([aimed_at(scenario, NEAR, at).position for at in rover.search_offsets])
    places = np.linspace(0, 2.4, 25)[:, None] * np.exp(1j * np.linspace(0, math.tau, 200))
    apart_m = np.abs(3 + 8j + places.ravel()[:, None] - spots @ [1, 1j])
    assert apart_m.min(axis=1).max() < rover.reach_m + 0.01


class Misplaced(RoverRig):
    """`near` is really `offset` from its listed place, and the charger reports its power."""

    def __init__(self, offset):
        super().__init__(yard())
        self.place = (3 + offset.real, 8 + offset.imag)
        self.tamper = self._with_power
        self.received_s = 0.0
        self._heard_s = 0.0

    def _with_power(self, heard):
        arrives = self.rover.battery.charging and math.dist(self.rover.pose.point, self.place) <= 2
        self.received_s += arrives * (self.now_s - self._heard_s)
        self._heard_s = self.now_s
        return [*heard, ChargerPower(16.0 if arrives else 0.1)]


@pytest.mark.parametrize("offset", [1.5j, cmath.rect(3, 1.2), cmath.rect(3, -0.3)])
def test_a_misplaced_sensor_is_found_in_one_visit_and_remembered_across_a_restart(offset):
    rig = Misplaced(offset)
    assert rig.tour(NEAR).stops_done == 1
    assert rig.received_s == pytest.approx(30, abs=1.5) and "sensor_found" in rig.events()
    tries = len(charged(rig))
    rig.restart()
    rig.tour(NEAR)
    assert len(charged(rig)) == tries + 1 and rig.received_s == pytest.approx(60, abs=3)


def test_a_search_keeps_the_deadline_goes_on_next_time_and_ends():
    rig = Misplaced(20)
    for _ in range(6):
        began_s = rig.now_s
        assert rig.tour(NEAR, within_s=120).stops_skipped == 1
        assert rig.now_s < began_s + 122 and rig.is_home
        if "from any spot" in rig.texts():
            break
    else:
        pytest.fail("the search never ended")
