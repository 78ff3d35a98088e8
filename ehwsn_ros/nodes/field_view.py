"""The mission for RViz: the site, the sensors by charge, the tour, the trail and the rover."""

import math
from collections import deque
from contextlib import suppress
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import TransformStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from ehwsn_ros.io.gazebo.rover import model_name, rover_urdf
from ehwsn_ros.model.messages import RoverState, SensorStates, Tour
from ehwsn_ros.model.roadmap import roadmap_of
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.nodes import markers
from ehwsn_ros.nodes.geometry import header, pose_message
from ehwsn_ros.nodes.process import PackageNode
from ehwsn_ros.nodes.topics import latched

_TRAIL_STEP_M, _TRAIL_POINTS = 0.3, 3000


class FieldView:
    """Draws only while someone is looking."""

    def __init__(self, node: PackageNode, scenario: Scenario) -> None:
        self._scenario = scenario
        self._states: SensorStates | None = None
        self._rover: RoverState | None = None
        self._trail: deque[Point] = deque([scenario.depot], maxlen=_TRAIL_POINTS)
        self._site: list[Marker] = []
        self._markers = node.create_publisher(MarkerArray, "field_markers", latched())
        self._path = node.create_publisher(Path, "tour_path", latched())
        self._frame = f"{model_name(scenario.rover)}_on_site"
        description = node.create_publisher(String, "rover_description", latched())
        description.publish(String(data=rover_urdf(scenario.rover, self._frame)))
        self._tf: Any = None
        with suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            self._tf = node.create_publisher(TFMessage, "/tf", 10)
        node.every(0.5, self._draw)

    def hear(self, message: Any) -> None:
        if isinstance(message, SensorStates):
            self._states = message
        elif isinstance(message, RoverState):
            self._rover = message
            if math.dist(self._trail[-1], message.pose.point) > _TRAIL_STEP_M:
                self._trail.append(message.pose.point)
        elif isinstance(message, Tour):
            self._draw_tour(message)

    def _draw_tour(self, tour: Tour) -> None:
        roadmap, depot = roadmap_of(self._scenario.site), self._scenario.depot
        start = self._rover.stop.position if self._rover and self._rover.stop else depot
        legs = pairwise([start, *(stop.position for stop in tour.stops), depot])
        paths = filter(None, (roadmap.path(*leg) for leg in legs))
        self._path.publish(markers.path_message(point for path in paths for point in path.points))

    def _draw(self) -> None:
        if not (self._states and self._rover and self._markers.get_subscription_count()):
            return
        self._site = self._site or self._draw_site()
        sensors = self._scenario.sensors
        dots = markers.marker("sensors", Marker.SPHERE_LIST, 1.0, markers.GREY, sensors.positions_m)
        levels = zip(self._states.level_j / sensors.capacity_j, sensors.request_below, strict=True)
        for (share, low), dark in zip(levels, self._states.dark, strict=True):
            awake = markers.RED if share < low else markers.GREEN if share > 0.6 else markers.YELLOW
            dots.colors.append(markers.colour(markers.BLACK if dark else awake))
        here = self._rover.pose
        trail = markers.marker("trail", Marker.LINE_STRIP, 0.12, markers.GREY, [*self._trail, here])
        arrow = markers.marker("rover", Marker.ARROW, 0.3, markers.BLUE)
        arrow.pose, arrow.scale.x = pose_message(here), 1.5
        self._markers.publish(MarkerArray(markers=[*self._site, dots, trail, arrow]))
        if self._tf is not None:
            placed = TransformStamped(header=header(self._rover.time_s), child_frame_id=self._frame)
            placed.transform.translation = Vector3(x=here.x, y=here.y)
            placed.transform.rotation = arrow.pose.orientation
            self._tf.publish(self._tf.msg_type(transforms=[placed]))

    def _draw_site(self) -> list[Marker]:
        scenario = self._scenario
        shapes = filter(None, [scenario.boundary, *(shape for _, shape in scenario.obstacles)])
        ends = [end for shape in shapes for edge in pairwise(shape.exterior.coords) for end in edge]
        return [
            markers.marker("site", Marker.LINE_LIST, 0.2, markers.BLACK, ends),
            markers.marker("depot", Marker.CUBE_LIST, 0.6, markers.BLUE, [scenario.depot]),
        ]
