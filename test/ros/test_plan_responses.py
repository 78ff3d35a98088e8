"""What the planner says when a request gives no tour."""

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import Point

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.msg import Trip, Vehicle
from ehwsn_ros.ros.conversion.plan_messages import charging_response, collection_response
from ehwsn_ros.srv import PlanChargingTour, PlanCollectionTour

SENSOR = {"positions": [Point(x=100.0)], "charge_s": [10.0]}


def test_a_request_with_no_trip_is_refused():
    with pytest.raises(InputError, match="trip is missing"):
        charging_response(PlanChargingTour.Request(**SENSOR))
    with pytest.raises(InputError, match="trip is missing"):
        collection_response(PlanCollectionTour.Request())


@pytest.mark.parametrize(
    ("budget_s", "battery_j", "said"),
    [
        (50, 9000, "trip.budget_s is 50; the quickest charge takes 210.0 s"),
        (500, 900, "trip.battery_j is 900; the cheapest charge takes 2,000 J"),
        (500, 9000, ""),
    ],
)
def test_a_tour_in_which_nothing_fits_says_what_binds(budget_s, battery_j, said):
    vehicle = Vehicle(speed_mps=1.0, drive_j_per_m=10.0)
    trip = Trip(budget_s=float(budget_s), battery_j=float(battery_j), vehicle=vehicle)
    response = charging_response(PlanChargingTour.Request(trip=trip, **SENSOR))
    assert (response.message, bool(response.plan.stops)) == (said, not said)
