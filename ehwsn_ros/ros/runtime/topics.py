"""The topic, type and quality of service of each message of a mission."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState, Imu, LaserScan, NavSatFix

from ehwsn_ros import msg
from ehwsn_ros.model import messages as own
from ehwsn_ros.model import motion
from ehwsn_ros.model.commands import CommandResult
from ehwsn_ros.model.outlook import MissionOverview, SensorForecasts
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.ros.conversion import mission_messages as mission
from ehwsn_ros.ros.conversion import rover_messages as rover
from ehwsn_ros.ros.conversion import sensor_messages as sensor
from ehwsn_ros.ros.conversion.command_messages import change_from, change_message
from ehwsn_ros.ros.conversion.outlook_messages import (
    forecasts_message,
    overview_from,
    overview_message,
)
from ehwsn_ros.simulation.chassis import SCAN_RANGE_M


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, and kept for subscribers that come late."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Topic(NamedTuple):
    """A topic's name, its ROS type, the converters to and from that, and its queue depth."""

    name: str
    ros_type: type
    to_ros: Callable[[Any], Any]
    from_ros: Callable[[Any], Any]
    depth: int = 10


# In a fleet, each rover has these topics in its own namespace.
PER_ROVER = (
    own.RoverState,
    own.ChargerCommand,
    motion.Velocity,
    motion.Odometry,
    motion.BatteryLevel,
    motion.WheelOdometry,
    motion.GyroReading,
    motion.SatelliteFix,
    motion.Scan,
    motion.GroundTruth,
)


def mission_topics(scenario: Scenario) -> dict[type, Topic]:
    """The topic for each class of message that the mission's nodes exchange."""
    sensors = scenario.sensors
    burst = max(100, 2 * len(scenario.sensors))

    def flat(
        name: str, own_type: type, depth: int = 10, ros_type: type | None = None
    ) -> dict[type, Topic]:
        ros_type = ros_type or getattr(msg, own_type.__name__)
        converters = (mission.flat_message(ros_type), mission.flat_from(own_type))
        return {own_type: Topic(name, ros_type, *converters, depth)}

    return {
        own.SensorStates: Topic(
            "sensor_states",
            msg.SensorStates,
            partial(mission.states_message, sensors),
            partial(mission.states_from, sensors),
        ),
        **flat("charging_requests", own.ChargingRequest, burst),
        **flat("charge_reports", own.ChargeReport, burst),
        **flat("charge_attempts", own.ChargeAttempt, burst),
        **flat("readings", own.Readings, burst),
        **flat("reading_receipts", own.Receipt, 100),
        SensorSchedules: Topic(
            "sensor_schedules",
            msg.SensorSchedules,
            partial(mission.schedules_message, sensors),
            partial(mission.schedules_from, sensors),
        ),
        **flat("scores", Score, 100),
        **flat("collection_commands", own.CollectionCommand),
        **flat("mission_status", own.MissionStatus),
        **flat("alerts", own.Alert, 100),
        MissionOverview: Topic(
            "mission_overview", msg.MissionOverview, overview_message, overview_from, 1
        ),
        SensorForecasts: Topic(
            "sensor_forecasts",
            msg.SensorForecasts,
            forecasts_message,
            mission.flat_from(SensorForecasts),
            1,
        ),
        **flat("command_results", CommandResult, 100),
        ScenarioChange: Topic(
            "scenario_changes", msg.ScenarioChange, change_message, change_from, 1
        ),
        **flat("events", own.Event, burst),
        **flat("gateway_events", own.GatewayEvent, burst, msg.Event),
        **flat("scheduler_events", own.SchedulerEvent, 10, msg.Event),
        own.ChargerCommand: Topic(
            "charger_command",
            msg.ChargerCommand,
            mission.charger_message,
            mission.flat_from(own.ChargerCommand),
        ),
        motion.GroundTruth: Topic(
            "ground_truth", msg.GroundTruth, mission.truth_message, mission.truth_from
        ),
        own.RoverState: Topic(
            "rover_state", msg.RoverState, mission.rover_message, mission.rover_from
        ),
    }


def simulated_rover_topics(scenario: Scenario, *, sensors: bool) -> dict[type, Topic]:
    """The topics between a controller and a simulated rover, which has `sensors` or an exact pose.

    What tells the pose has a depth of 1, as a restarted controller may act before it has read a
    backlog to its end.
    """
    topics: dict[type, Topic] = {
        motion.Velocity: Topic("cmd_vel", Twist, rover.twist_message, rover.velocity_from),
        motion.BatteryLevel: Topic(
            "battery_state", BatteryState, rover.battery_message, rover.battery_from
        ),
    }

    def add(kind: type, name: str, ros_type: type, *converters: Callable[[Any], Any]) -> None:
        topics[kind] = Topic(name, ros_type, converters[0], converters[1], depth=1)

    if not sensors:
        exact = (partial(f, scenario.depot) for f in (rover.odometry_message, rover.odometry_from))
        add(motion.Odometry, "odom", Odometry, *exact)
        return topics
    assert scenario.datum is not None
    wheels = (sensor.wheel_odometry_message, sensor.wheel_odometry_from)
    fixes = (partial(sensor.fix_message, scenario.datum), partial(sensor.fix_from, scenario.datum))
    mount = scenario.interface.scan_pose
    scans = (partial(sensor.scan_message, SCAN_RANGE_M), partial(sensor.scan_from, mount))
    add(motion.WheelOdometry, "odom", Odometry, *wheels)
    add(motion.GyroReading, "imu", Imu, sensor.imu_message, sensor.gyro_from)
    add(motion.SatelliteFix, "gps/fix", NavSatFix, *fixes)
    add(motion.Scan, "scan", LaserScan, *scans)
    return topics
