"""A node that asks the scheduler which sensors should be awake, and when."""

import sys

import rclpy
from geometry_msgs.msg import Point

from ehwsn_ros.msg import ErrorCode
from ehwsn_ros.srv import ScheduleCoverage

request = ScheduleCoverage.Request(
    positions_m=[Point(x=x) for x in (0.0, 10.0, 40.0, 50.0)],
    targets_m=[Point(x=5.0), Point(x=45.0)],
    sensing_range_m=[15.0],
    level_j=[450.0, 450.0, 650.0, 150.0],
    slots=8,
)

rclpy.init()
node = rclpy.create_node("coverage_client")
client = node.create_client(ScheduleCoverage, "schedule_coverage")
if not client.wait_for_service(timeout_sec=60):
    sys.exit("no scheduler is running")
future = client.call_async(request)
rclpy.spin_until_future_complete(node, future, timeout_sec=60)
rclpy.shutdown()

response = future.result()
if response is None or response.error_code != ErrorCode.OK:
    sys.exit(response.message if response else "the scheduler did not answer")
for sensor in range(len(request.positions_m)):
    awake = response.awake[sensor * response.slots : (sensor + 1) * response.slots]
    print(f"sensor {sensor}:", *("#" if slot else "." for slot in awake))
print(f"coverage: {response.coverage:.0%}")
