"""The topic, type and quality of service of each message of a mission."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState

from ehwsn_ros import msg
from ehwsn_ros.model import messages as own
from ehwsn_ros.model import motion
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import Score, SensorSchedules
from ehwsn_ros.ros.conversion import mission_messages as mission
from ehwsn_ros.ros.conversion import rover_messages as rover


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
        **flat("events", own.Event, burst),
        **flat("gateway_events", own.GatewayEvent, burst, msg.Event),
        **flat("scheduler_events", own.SchedulerEvent, 10, msg.Event),
        own.ChargerCommand: Topic(
            "charger_command",
            msg.ChargerCommand,
            mission.charger_message,
            mission.flat_from(own.ChargerCommand),
        ),
        own.RoverState: Topic(
            "rover_state", msg.RoverState, mission.rover_message, mission.rover_from
        ),
    }


def builtin_rover_topics(scenario: Scenario) -> dict[type, Topic]:
    """The topic for each class of message between a controller and the built-in rover."""
    return {
        motion.Velocity: Topic("cmd_vel", Twist, rover.twist_message, rover.velocity_from),
        motion.Odometry: Topic(
            "odom",
            Odometry,
            partial(rover.odometry_message, scenario.depot),
            partial(rover.odometry_from, scenario.depot),
            depth=1,  # a restarted controller may act before it has read a backlog to its end
        ),
        motion.BatteryLevel: Topic(
            "battery_state", BatteryState, rover.battery_message, rover.battery_from
        ),
    }
