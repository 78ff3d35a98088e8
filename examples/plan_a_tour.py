"""Asks a running planner for a charging tour around a barn.

Start one first, with `ros2 run ehwsn_ros planner` or `python -m ehwsn_ros.nodes.planner`.
"""

import sys

import rclpy
from geometry_msgs.msg import Point

from ehwsn_ros.msg import ErrorCode, Outline, Trip, Vehicle
from ehwsn_ros.srv import PlanChargingTour


def points(*pairs):
    return [Point(x=float(x), y=float(y)) for x, y in pairs]


request = PlanChargingTour.Request(
    trip=Trip(
        budget_s=600.0,
        vehicle=Vehicle(speed_mps=1.5, accel_mps2=1.0, turn_rate_radps=1.0),
        obstacles=[Outline(points=points((10, -5), (20, -5), (20, 5), (10, 5)))],
        clearance_m=0.5,
    ),
    positions=points((30, 0), (5, 20), (40, 25)),
    charge_s=[60.0],
    charge_range_m=1.5,
)

rclpy.init()
node = rclpy.create_node("plan_a_tour")
client = node.create_client(PlanChargingTour, "plan_charging_tour")
if not client.wait_for_service(timeout_sec=30):
    sys.exit("no planner is running")
future = client.call_async(request)
rclpy.spin_until_future_complete(node, future, timeout_sec=30)
rclpy.shutdown()

response = future.result()
if response is None or response.error_code != ErrorCode.OK:
    sys.exit(response.message if response else "the planner did not answer")
for stop in response.plan.stops:
    print(f"at {stop.arrive_s:3.0f} s, charge sensor {stop.index} for {stop.dwell_s:.0f} s")
print(f"home after {response.plan.duration_s:.0f} s and {response.plan.distance_m:.0f} m")
