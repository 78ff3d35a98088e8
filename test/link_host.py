"""A node in the test's own process that holds the controller's link to a rover."""

import time

import rclpy
from ros_probe import until
from sites import saved, yard

from ehwsn_ros.io.scenario import read_scenario
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.motion import DockGoal, DockResult
from ehwsn_ros.ros.rover.rover_link import RoverLink
from ehwsn_ros.ros.runtime.node import PackageNode


class Host(PackageNode):
    """Stands in for the controller. It spins only while the test waits."""

    now_s = 7.0  # a mission clock that is far from the ROS clock

    def __init__(self, folder):
        rclpy.init()
        super().__init__("host")
        self.folder = folder
        self.heard = []
        self.deliver = self.heard.append

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.destroy_node()
        rclpy.shutdown()

    def link(self, *, nav2=False, **rover):
        self.scenario = read_scenario(saved(yard(rover=rover), self.folder))
        return RoverLink(self, Localizer(self.scenario), nav2=nav2, needs_watchdog=False)

    def until(self, condition):
        return until(lambda: rclpy.spin_once(self, timeout_sec=0.01) or condition(), timeout_s=60)

    def spin(self, duration_s, meanwhile=lambda: None):
        end_s = time.monotonic() + duration_s
        self.until(lambda: meanwhile() or time.monotonic() > end_s)

    def all(self, kind):
        return [message for message in self.heard if isinstance(message, kind)]

    def dock(self, link, action):
        self.heard.clear()
        link.send(DockGoal(3, action))
        (result,) = self.until(lambda: self.all(DockResult))
        assert result.goal_id == 3
        return result.failure
