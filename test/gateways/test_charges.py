"""A charge counts only when the sensor's own report bears it out. The stand-in knows the truth."""

import random

import numpy as np
import pytest
from gateway_rig import plain
from sites import only

from ehwsn_ros.model import messages as m
from ehwsn_ros.model.site import Pose

HOUR_S = 3600
DAY_S = 86_400
SUNNY = {"panel_w": 0.045}


def asks(messages, sensor="s0"):
    return any(r.sensor_id == sensor and not r.withdrawn for r in only(m.ChargingRequest, messages))


def test_a_charge_is_pending_until_the_report_and_its_joules_are_measured(field_rig):
    rig = field_rig()
    assert asks(rig.run(HOUR_S))
    out = rig.charge("s0", 60, power_w=10)
    (attempt,) = only(m.ChargeAttempt, out)
    assert attempt == m.ChargeAttempt(rig.now_s, "s0", "rover", 60, 960)
    assert not rig.charges and rig.states.level_j[0] < 300
    assert not asks(rig.run(HOUR_S))
    (report,) = rig.charges
    assert (rig.outcomes, report.time_s) == (["confirmed"], attempt.time_s)
    assert report.energy_j == pytest.approx(600, rel=0.05)


@pytest.mark.parametrize("gauge", [{}, {"noise": 0.02}, {"step": 0.1}, {"step": 1 / 14}])
@pytest.mark.parametrize(("power_w", "outcome"), [(16, "confirmed"), (0, "failed")])
def test_sun_noise_and_steps_fake_no_charge_and_hide_none(field_rig, gauge, power_w, outcome):
    rig = field_rig(sensors=8, hardware=SUNNY | {"initial_charge": 0.05}, **gauge)
    rig.run(2 * HOUR_S)
    for sensor in rig.field.sensors:
        rig.charge(sensor, 45, power_w)
    rig.run(HOUR_S)
    assert rig.outcomes == [outcome] * 8
    assert len(rig.charges) == len(rig.field.charges)


def test_a_low_sensor_asks_again_after_a_failure_and_not_before(field_rig):
    rig = field_rig()
    rig.run(HOUR_S)
    out = rig.charge("s0", 40, 0) + rig.run(HOUR_S)
    failed = max(out.index(attempt) for attempt in only(m.ChargeAttempt, out))
    assert rig.outcomes == ["failed"]
    assert not asks(out[:failed]) and asks(out[failed:])


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        ({}, 0.5),
        ({"rules": {"battery": {}}}, 40),
        ({"level_every_s": DAY_S, "hardware": SUNNY}, 40),
    ],
    ids=["too small", "no levels", "a day's sun could have done it"],
)
def test_what_the_reports_cannot_tell_is_unconfirmed(field_rig, options, seconds):
    rig = field_rig(sensors=1, **options)
    rig.run(HOUR_S)
    rig.charge("s0", seconds)
    rig.run(DAY_S + HOUR_S, HOUR_S)
    assert (rig.outcomes, rig.charges) == (["unconfirmed"], [])


@pytest.mark.parametrize(("power_w", "outcome"), [(16, "confirmed"), (0, "failed")])
def test_daily_levels_are_waited_for_and_the_draw_meanwhile_is_allowed(field_rig, power_w, outcome):
    rig = field_rig(sensors=1, level_every_s=DAY_S, hardware={"initial_charge": 0.4}, error=0.05)
    rig.run(12 * HOUR_S, HOUR_S)
    rig.charge("s0", 50, power_w)
    rig.run(11 * HOUR_S, HOUR_S)
    assert rig.outcomes == ["pending"]
    rig.run(2 * HOUR_S, HOUR_S)
    assert rig.outcomes == [outcome]
    assert sum(c.energy_j for c in rig.charges) == pytest.approx(50 * power_w, rel=0.05)


@pytest.mark.parametrize(("power_w", "outcome"), [(16, "confirmed"), (0, "failed")])
def test_a_sensor_that_is_flat_from_the_start_wakes_or_stays_silent(field_rig, power_w, outcome):
    rig = field_rig(hardware={"initial_charge": 0})
    rig.run(3 * HOUR_S)
    assert rig.states.stale.all()
    rig.charge("s0", 50, power_w)
    rig.run(HOUR_S)
    assert rig.outcomes == [outcome]
    assert sum(c.energy_j for c in rig.charges) == pytest.approx(50 * power_w, rel=0.05)


def test_a_search_is_one_attempt_even_with_reports_between_its_bursts(field_rig):
    rig = field_rig(hardware={"sample_period_s": 10, "sample_j": 0})
    rig.run(120, 20)

    def at(sensor):
        where = (Pose(0, 0, 0), 1e5, 0, m.Phase.DRIVING, "", False, 1, m.Stop((0, 0), 40, sensor))
        return m.RoverState(rig.now_s, "rover", *where, 0, 0)

    for seconds, power_w in [(10, 0), (10, 0), (15, 16), (25, 16)]:
        rig.step(at("s0"))
        rig.charge("s0", seconds, power_w)
        rig.run(40, 20)
    assert rig.outcomes == ["pending"]
    rig.step(at("s1"))
    assert rig.outcomes == ["confirmed"]
    assert (rig.charges[0].duration_s, rig.charges[0].energy_j) == pytest.approx((60, 640), 0.05)


def test_reports_from_before_and_during_a_charge_may_come_after_it(rig_of):
    rig = rig_of("json")
    began_s = rig.now_s
    rig.step(m.ChargerCommand(began_s, "rover", "near"))
    rig.step(m.ChargerCommand(began_s + 8, "rover", ""), after_s=8)
    for after_s, percent in [(1, 17), (-30, 10)]:
        rig.hear(plain("near", time=began_s + after_s, battery_percent=percent))
    rig.step(after_s=20)
    assert {a.outcome for a in only(m.ChargeAttempt, rig.out)} == {"pending"}
    rig.hear(plain("near", time=rig.now_s, battery_percent=71))
    assert only(m.ChargeReport, rig.out)[0].energy_j == pytest.approx(8 * 16, rel=0.02)


def test_an_attempt_outlives_restarts_and_repeated_commands_and_is_sent_again(field_rig):
    rig = field_rig(hardware={"sample_period_s": 3000})
    rig.run(3 * HOUR_S)
    commands = [m.ChargerCommand(rig.now_s, "rover", "s0")]
    rig.step(*commands)
    rig.field.charge((0, 20), 1, 16, 40)
    rig.stop_for(40)
    commands.append(m.ChargerCommand(rig.now_s, "rover", ""))
    rig.step(*commands)
    for _ in range(2):
        rig.stop_for(HOUR_S)
        rig.step(*commands)
        rig.run(600)
    assert rig.outcomes == ["confirmed"]
    (report,) = rig.charges
    assert (report.duration_s, report.energy_j) == pytest.approx((40, 640), rel=0.05)
    rig.out = []
    rig.restart()
    assert (rig.outcomes, rig.charges) == (["confirmed"], [report])


def test_a_lost_link_is_no_failure_and_nothing_is_pending_for_ever(field_rig):
    rig = field_rig(hardware={"initial_charge": 0})
    rig.run(3 * HOUR_S)
    rig.field.fault = "the broker is away"
    rig.charge("s0", 50)
    rig.run(DAY_S, HOUR_S)
    assert rig.outcomes == ["pending"]
    rig.run(3 * DAY_S, 6 * HOUR_S)
    assert rig.outcomes == ["unconfirmed"]


def test_a_week_of_charges_and_downtime_is_within_5_percent_of_the_truth(field_rig):
    hardware = {"panel_w": 0.006, "capacity_j": 500, "sample_period_s": 600, "restart_above": 0.2}
    rig, chance = field_rig(sensors=6, hardware=hardware), random.Random(1)
    for _ in range(7 * 4):
        rig.run(6 * HOUR_S, 1200)
        for row in np.flatnonzero((rig.states.level_j < 150) | rig.states.stale):
            if chance.random() < 0.5:
                rig.charge(f"s{row}", 22, chance.choice([0, 12, 16]))
        if chance.random() < 0.2:
            rig.stop_for(300)
    rig.run(2 * HOUR_S)
    truth = rig.field
    assert set(rig.outcomes) == {"confirmed", "failed"}
    assert [c.sensor_id for c in sorted(rig.charges, key=lambda c: c.time_s)] == [
        c.sensor_id for c in truth.charges
    ]
    true_j = sum(c.energy_j for c in truth.charges)
    assert sum(c.energy_j for c in rig.charges) == pytest.approx(true_j, rel=0.05)
    assert sum(truth.dark_s.values()) > DAY_S
    assert rig.states.downtime_s.sum() == pytest.approx(sum(truth.dark_s.values()), rel=0.05)
    assert (np.diff([s.downtime_s for s in only(m.SensorStates, rig.out)], axis=0) >= 0).all()
    assert sorted(rig.readings.values()) == [reading.value for reading in truth.readings]
