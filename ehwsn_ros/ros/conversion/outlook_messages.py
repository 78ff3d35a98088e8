"""What the dispatcher tells a display, to and from its ROS types."""

from array import array

from ehwsn_ros import msg
from ehwsn_ros.model import outlook as own
from ehwsn_ros.model.messages import Alert
from ehwsn_ros.ros.conversion.geometry import point_messages, seconds, stamp
from ehwsn_ros.ros.conversion.mission_messages import flat_from, flat_message


def forecasts_message(forecasts: own.SensorForecasts) -> msg.SensorForecasts:
    """An `array` is taken whole, where ROS would check a list number by number."""
    columns = ("lifetime_s", "due_s", "levels_j")
    return msg.SensorForecasts(
        stamp=stamp(forecasts.time_s),
        ids=forecasts.ids,
        plans=forecasts.plans,
        step_s=forecasts.step_s,
        **{name: array("f", getattr(forecasts, name).astype("f").tobytes()) for name in columns},
    )


def overview_message(overview: own.MissionOverview) -> msg.MissionOverview:
    return msg.MissionOverview(
        stamp=stamp(overview.time_s),
        dated=overview.dated,
        alerts=list(map(flat_message(msg.Alert), overview.alerts)),
        acknowledged=overview.acknowledged,
        holds=overview.holds,
        rovers=[
            msg.RoverPlan(
                rover=plan.rover,
                sensors=plan.sensors,
                route=point_messages(plan.route),
                next_tour=stamp(plan.next_tour_s),
            )
            for plan in overview.rovers
        ],
    )


def overview_from(message: msg.MissionOverview) -> own.MissionOverview:
    return own.MissionOverview(
        seconds(message.stamp),
        message.dated,
        tuple(map(flat_from(Alert), message.alerts)),
        tuple(message.acknowledged),
        tuple(message.holds),
        tuple(
            own.RoverPlan(
                plan.rover,
                tuple(plan.sensors),
                tuple((point.x, point.y) for point in plan.route),
                seconds(plan.next_tour),
            )
            for plan in message.rovers
        ),
    )
