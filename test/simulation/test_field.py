import numpy as np
import pytest
from sites import only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.baseline import without_rover
from ehwsn_ros.simulation.field import SimulatedField

QUIET = {"panel_w": 0, "idle_w": 0, "sample_j": 0, "leak_per_day": 0, "initial_charge": 0.5}


def lone(**hardware):
    return scenario_from(yard(sensors=[{"id": "a", "x": 0, "y": 0, **QUIET, **hardware}]))


def visit(scenario, distance_m, *commands):
    """What the gateway says while a rover stands this far off for ten seconds."""
    field = SimulatedField(scenario)
    rover = m.RoverState(
        0, "rover", Pose(distance_m, 0), 0, 0, m.Phase.WORKING, "", False, 1, None, 10, 0
    )
    field.step(0, [m.MissionStatus(0, 0, m.MissionState.RUNNING), rover, *commands])
    return field.step(10, [m.ChargerCommand(10, "rover", "")])


def test_a_sensor_goes_dark_when_its_store_runs_out_and_samples_no_more():
    last = list(without_rover(lone(idle_w=0.1, sample_period_s=10, backlog_s=0), 3000))[-1]
    assert last.dark[0]
    assert last.downtime_s[0] == pytest.approx(3000 - 100 / 0.1)
    assert last.generated_bytes[0] == 100 * 32


def test_a_dark_sensor_recovers_in_the_sun():
    dark = [s.dark[0] for s in without_rover(lone(initial_charge=0, panel_w=0.05), 7200)]
    assert dark[0] and not dark[-1]


def test_a_full_buffer_keeps_the_newest_readings():
    last = list(without_rover(lone(buffer_bytes=320, sample_period_s=10, backlog_s=0), 600))[-1]
    assert (last.stored_bytes[0], last.dropped_bytes[0]) == (320, 50 * 32)
    assert last.oldest_age_s[0] <= 100


def test_a_charge_has_an_efficiency_and_a_range():
    (report,) = only(
        m.ChargeReport, visit(lone(capacity_j=1000), 1.9, m.ChargerCommand(0, "rover", "a"))
    )
    assert report.energy_j == pytest.approx(10 * 40 * 0.4)
    assert report.level_j == pytest.approx(500 + 160 * 0.95)
    assert not only(m.ChargeReport, visit(lone(), 2.1, m.ChargerCommand(0, "rover", "a")))


@pytest.mark.parametrize(
    ("distance_m", "sent", "cost_j"), [(10, 312_500, 1.7), (40, 24_000, 2.2), (100, 12_000, 3)]
)
def test_the_radio_is_slower_and_dearer_further_off(distance_m, sent, cost_j):
    scenario = lone(reading_bytes=100, sample_period_s=1, buffer_bytes=10**6)
    said = visit(scenario, distance_m, m.CollectionCommand(0, "rover", 10))
    (batch,) = only(m.Readings, said)
    assert batch.size_bytes == sent
    assert np.diff(batch.ages_s) == pytest.approx(-1)
    assert said[-1].level_j[0] == pytest.approx(100 - cost_j)


def test_nothing_is_heard_out_of_range():
    assert not only(m.Readings, visit(lone(), 121, m.CollectionCommand(0, "rover", 10)))
