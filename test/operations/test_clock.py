import pytest

from ehwsn_ros.operations.clock import MissionClock

UNIX_S = 1.8e9


class Computer:
    def __init__(self):
        self.steady_s, self.date_s, self.boot = 50.0, UNIX_S, 1

    def clock(self, saved=()):
        return MissionClock(lambda: self.steady_s, lambda: self.date_s, saved, self.boot)

    def wait(self, seconds):
        self.steady_s += seconds
        self.date_s += seconds


@pytest.mark.parametrize("step_s", [-3600, 3600, -UNIX_S])
def test_a_step_of_the_date_moves_only_the_offset_also_for_a_restarted_node(step_s):
    computer = Computer()
    clock = computer.clock()
    assert (clock.now_s(), clock.calendar_offset_s) == (UNIX_S, 0)
    saved = clock.state()
    computer.date_s += step_s
    computer.wait(7)
    for each in (clock, computer.clock(saved)):
        assert (each.now_s(), each.calendar_offset_s) == (UNIX_S + 7, step_s)


@pytest.mark.parametrize(("date_s", "least_s", "most_s"), [(UNIX_S + 600, 600, 600), (5.0, 1, 20)])
def test_after_a_reboot_the_outage_counts_if_the_date_can_tell(date_s, least_s, most_s):
    computer = Computer()
    saved = computer.clock().state()
    computer.steady_s, computer.date_s, computer.boot = 90.0, date_s, 2
    assert least_s <= computer.clock(saved).now_s() - UNIX_S <= most_s


def test_simulated_time_waits_for_its_first_tick_and_runs_on_through_a_reset():
    ticks = [0.0]
    clock = MissionClock(lambda: ticks[-1], lambda: ticks[-1])
    times_s = []
    for tick_s in (0.0, 100.0, 101.0, 0.0, 2.0):
        ticks.append(tick_s)
        times_s.append(clock.now_s())
    assert times_s == [0, 100, 101, 101, 103]


def test_it_catches_up_with_a_clock_that_is_ahead_and_never_follows_one_back():
    computer = Computer()
    clock = computer.clock()
    for peer_s in (UNIX_S - 500, UNIX_S + 1, UNIX_S + 500):
        clock.catch_up(peer_s, tolerance_s=2)
        assert clock.now_s() == (peer_s if peer_s == UNIX_S + 500 else UNIX_S)
    computer.wait(3)
    assert clock.now_s() == UNIX_S + 503
