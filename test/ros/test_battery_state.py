"""The level that is read from each kind of battery driver."""

import math

import pytest

from ehwsn_ros.ros.rover.battery_state import BatteryFields, BatteryStateReader

VOLTS = (10.0, 14.0)


def levels(percentages, **fields):
    reader = BatteryStateReader(VOLTS)
    return [
        reader.read(BatteryFields(percentage, **fields), time_s)
        for time_s, percentage in enumerate(percentages)
    ]


@pytest.mark.parametrize(
    ("percentages", "expected"),
    [
        ([0.8, 80, 0.8], [0.8, None, 0.8]),
        ([0.8, 50, 50, 50, 0.7], [0.8, None, None, 0.5, 0.7]),
        ([1.0, *[1.06] * 100, 0.5], [*[1.0] * 101, 0.5]),
        ([0.8, 255, 0.8], [0.8, None, 0.8]),
        ([1.2, *[0.8] * 5], [0.012, *[0.008] * 4, 0.8]),
    ],
    ids=["a glitch", "a burst", "overshoot", "a code", "a glitch at the start"],
)
def test_readings_above_one_do_not_switch_the_scale_for_good(percentages, expected):
    assert levels(percentages) == pytest.approx(expected)


@pytest.mark.parametrize(
    "before", [[80, 40, 2], [60, 60], [0.9, 2, 3, 4, 80], [0.9, *[50] * 70], [0.0, 30, 30]]
)
def test_a_driver_in_percent_that_runs_down_is_never_read_as_full(before):
    last = [*[1.0] * 1000, 0.5, 0.0]
    assert levels([*before, *last])[len(before) :] == pytest.approx([p / 100 for p in last])


def test_another_measure_settles_a_doubtful_scale():
    assert levels([1.0], voltage=10.1) == pytest.approx([0.025])
    assert levels([1.1, 1.1, 0.9], charge=9.5, capacity=10) == pytest.approx([0.95, 0.95, 0.9])


@pytest.mark.parametrize("stuck", [0.0, math.nan])
def test_a_stuck_percentage_falls_back_on_charge_and_then_on_volts(stuck):
    assert levels([stuck], charge=3, capacity=10, voltage=13) == [0.3]
    assert levels([stuck], charge=0, capacity=10, voltage=13) == [0.75]
    assert levels([stuck], voltage=9) == [0.0]


def test_a_percentage_that_runs_down_to_zero_is_believed():
    assert levels([0.05, 0.0], voltage=11) == [0.05, 0.0]


def test_a_leap_to_zero_is_believed_only_if_it_lasts():
    assert levels([0.8, 0.0, 0.8, *[0.0] * 6]) == [0.8, None, 0.8, *[None] * 5, 0.0]


@pytest.mark.parametrize(
    ("volts", "report", "key"),
    [
        ((), BatteryFields(0.0, voltage=12), "battery_volts"),
        (VOLTS, BatteryFields(voltage=25), "battery_volts"),
        (VOLTS, BatteryFields(0.0), "battery_topic"),
        (VOLTS, BatteryFields(0.0, present=False), "none is present"),
    ],
)
def test_a_report_with_no_level_says_what_to_set_until_a_good_one_comes(volts, report, key):
    reader = BatteryStateReader(volts)
    assert reader.read(report, 0) is None and key in reader.problem
    assert reader.read(BatteryFields(0.5), 1) == 0.5 and not reader.problem


def test_present_counts_once_the_driver_has_shown_that_it_sets_it():
    reader = BatteryStateReader()
    shares = [reader.read(BatteryFields(0.5, present=flag), 0) for flag in (False, True, False)]
    assert shares == [0.5, 0.5, None] and "none is present" in reader.problem


def test_charging_is_unknown_unless_the_driver_says():
    reader = BatteryStateReader()
    for status, current_a, charging in [
        (0, math.nan, None),
        (0, 2.0, None),  # it may give no sign
        (4, 0.0, None),  # full, on the dock or just off it
        (1, math.nan, True),
        (2, 2.0, False),
        (3, 0.0, False),
        (0, -1.0, False),
        (0, 2.0, True),
        (4, -1.0, False),
    ]:
        reader.read(BatteryFields(0.5, current=current_a, power_supply_status=status), 0)
        assert reader.charging is charging, (status, current_a)
