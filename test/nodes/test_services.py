"""The planner and the scheduler, each in its own process."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from ros_probe import Probe, until

from ehwsn_ros.msg import ErrorCode, Outline, RadioBand, Trip, Vehicle
from ehwsn_ros.ros.conversion.geometry import point_message, point_messages
from ehwsn_ros.ros.runtime.topics import latched
from ehwsn_ros.srv import ForecastHarvest, PlanChargingTour, PlanCollectionTour

SENSORS = point_messages([(10, 0), (40, 0)])
WALL = Outline(points=point_messages([(20, -10), (22, -10), (22, 10), (20, 10)]))
RADIO = [RadioBand(range_m=5.0, bytes_per_s=100.0)]


@pytest.fixture(scope="module")
def ros():
    with Probe() as probe:
        probe.start("planner")
        probe.start("scheduler")
        yield probe


def charge(ros, **changes):
    fields = {"trip": Trip(budget_s=500.0), "positions": SENSORS, "charge_s": [5.0], **changes}
    return ros.call(PlanChargingTour, "plan_charging_tour", **fields)


def collect(ros, **changes):
    fields = {"trip": Trip(budget_s=500.0), "positions": SENSORS, "stored_bytes": [1000.0]}
    return ros.call(
        PlanCollectionTour, "plan_collection_tour", **{**fields, "radio": RADIO, **changes}
    )


def test_a_charging_tour_goes_round_a_wall_and_is_shown(ros):
    response = charge(ros, trip=Trip(budget_s=500.0, obstacles=[WALL]))
    assert sorted(stop.index for stop in response.plan.stops) == [0, 1]
    there_m = 10 + math.hypot(10, 10) + 2 + math.hypot(18, 10)
    back_m = math.hypot(18, 10) + 2 + math.hypot(20, 10)
    assert response.plan.distance_m == pytest.approx(there_m + back_m)
    paths = ros.listen(PathMessage, "planned_path", latched())
    assert len(until(lambda: paths, "the path")[-1].poses) == len(response.plan.path)


def test_a_collection_tour_gets_all_that_there_is(ros):
    response = collect(ros)
    assert list(response.collected_bytes) == [1000, 1000]
    assert [stop.dwell_s for stop in response.plan.stops] == [10, 10]


@pytest.mark.parametrize("ask", [charge, collect])
@pytest.mark.parametrize(
    ("changes", "code", "cause"),
    [
        ({"positions": point_messages([(math.nan, 0), (1, 1)])}, "INVALID_REQUEST", "positions[0]"),
        ({"positions": SENSORS * 2, "amounts": [1.0, 2.0]}, "INVALID_REQUEST", "2 values"),
        ({"amounts": [-1.0]}, "INVALID_REQUEST", "-1"),
        ({"trip": Trip(budget_s=-5.0)}, "INVALID_REQUEST", "budget_s"),
        ({"trip": Trip(vehicle=Vehicle(speed_mps=math.nan))}, "INVALID_REQUEST", "speed_mps"),
        ({"trip": Trip(obstacles=[Outline()])}, "INVALID_REQUEST", "obstacles[0]"),
        ({"policy": "psychic"}, "UNKNOWN_METHOD", "psychic"),
        ({"trip": Trip(depot=point_message((21, 0)), obstacles=[WALL])}, "INFEASIBLE", "depot"),
        ({"positions": SENSORS * 5001}, "TOO_LARGE", "limit"),
    ],
)
def test_a_malformed_request_gets_a_code_and_the_next_is_served(ros, ask, changes, code, cause):
    amounts = "charge_s" if ask is charge else "stored_bytes"
    response = ask(ros, **{key.replace("amounts", amounts): v for key, v in changes.items()})
    assert (response.error_code, cause in response.message) == (getattr(ErrorCode, code), True)
    assert len(ask(ros).plan.stops) == 2


def test_timers_run_during_a_long_solve(ros):
    """Two reports in a row must each count a request that is still unanswered."""
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    client = ros.client(PlanCollectionTour, "plan_collection_tour")
    size = 300
    busy = []
    while len(busy) < 2:
        assert size < 10_000, "no solve was long enough to tell"
        positions = point_messages(np.random.default_rng(1).uniform(0, 300, (size, 2)))
        request = PlanCollectionTour.Request(
            trip=Trip(budget_s=1e6), positions=positions, stored_bytes=[1e3], radio=RADIO
        )
        reports.clear()
        until(client.call_async(request).done, "the long solve", 200)
        busy = [
            r for r in reports if ("waiting", "1") in [(v.key, v.value) for v in r.status[0].values]
        ]
        size *= 2


def test_the_scheduler_forecasts_and_refuses_a_short_history(ros):
    short = ros.call(ForecastHarvest, "forecast_harvest", history_j=[1.0])
    assert short.error_code == ErrorCode.INVALID_REQUEST
    fields = {"history_j": [0.0, 8.0, 2.0, 4.0], "slots_per_day": 2, "horizon_slots": 2}
    response = ros.call(ForecastHarvest, "forecast_harvest", method="ewma", **fields)
    assert list(response.forecast_j) == [1, 6]


def test_the_example_client_runs(ros):
    example = Path(__file__).parents[2] / "examples/plan_a_tour.py"
    result = subprocess.run([sys.executable, example], capture_output=True, text=True, timeout=90)
    assert result.stdout.count("charge sensor") == 3, result.stderr
