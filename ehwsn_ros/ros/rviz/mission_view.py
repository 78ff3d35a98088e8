"""The mission for RViz: the site, the sensors by charge, the tour, the trail and the rover."""

import math
from collections import deque
from contextlib import suppress
from itertools import pairwise

from geometry_msgs.msg import TransformStamped, Vector3
from nav_msgs.msg import Path
from rclpy.publisher import Publisher
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from ehwsn_ros.gazebo.rover import rover_urdf
from ehwsn_ros.model.messages import RoverState, SensorStates, Tour
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.navigation.roadmap import roadmap_of
from ehwsn_ros.ros.conversion.geometry import header, pose_message
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.ros.runtime.topics import latched
from ehwsn_ros.ros.rviz import markers

_TRAIL_STEP_M = 0.3
_TRAIL_POINTS = 3000


def _frame_of(rover: Rover) -> str:
    return f"{rover.slug}_on_site"


class MissionView:
    """Publishes the mission's markers, while anyone subscribes to them."""

    def __init__(self, node: PackageNode, scenario: Scenario) -> None:
        self._scenario = scenario
        self._states: SensorStates | None = None
        self._rovers: dict[str, RoverState] = {}
        self._trails = {r.name: deque([r.depot], maxlen=_TRAIL_POINTS) for r in scenario.rovers}
        self._tours: dict[str, list[Point]] = {}
        self._site: list[Marker] = []
        self._markers = node.create_publisher(MarkerArray, "field_markers", latched())
        self._path = node.create_publisher(Path, "tour_path", latched())
        description = node.create_publisher(String, "rover_description", latched())
        description.publish(String(data=rover_urdf(scenario.rover, _frame_of(scenario.rover))))
        self._tf: Publisher | None = None
        with suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            self._tf = node.create_publisher(TFMessage, "/tf", 10)
        node.every(0.5, self._draw)

    def hear(self, message: object) -> None:
        """Takes in a message of the mission, and keeps what is to be drawn of it."""
        if isinstance(message, ScenarioChange):
            self._scenario = message.scenario
            self._states = None
            self._site = []
        elif isinstance(message, SensorStates) and len(message.dark) == len(self._scenario.sensors):
            self._states = message
        elif isinstance(message, RoverState) and message.rover in self._trails:
            self._rovers[message.rover] = message
            trail = self._trails[message.rover]
            if math.dist(trail[-1], message.pose.point) > _TRAIL_STEP_M:
                trail.append(message.pose.point)
        elif isinstance(message, Tour):
            self._draw_tour(message)

    def _draw_tour(self, tour: Tour) -> None:
        roadmap = roadmap_of(self._scenario.site)
        state = self._rovers[tour.rover]
        depot = next(rover.depot for rover in self._scenario.rovers if rover.name == tour.rover)
        start = state.stop.position if state.stop else depot
        legs = pairwise([start, *(stop.position for stop in tour.stops), depot])
        paths = filter(None, (roadmap.path(*leg) for leg in legs))
        self._tours[tour.rover] = [point for path in paths for point in path.points]
        self._path.publish(markers.path_message(self._tours[tour.rover]))

    def _draw(self) -> None:
        if not (self._states and self._markers.get_subscription_count()):
            return
        self._site = self._site or self._draw_site()
        sensors = self._scenario.sensors
        dots = markers.marker("sensors", Marker.SPHERE_LIST, 1.0, markers.GREY, sensors.positions_m)
        levels = zip(self._states.level_j / sensors.capacity_j, sensors.request_below, strict=True)
        for (share, low), dark in zip(levels, self._states.dark, strict=True):
            awake = markers.RED if share < low else markers.GREEN if share > 0.6 else markers.YELLOW
            dots.colors.append(markers.colour(markers.BLACK if dark else awake))
        drawn = [*self._site, dots]
        for number, rover in enumerate(self._scenario.rovers):
            if state := self._rovers.get(rover.name):
                drawn += self._draw_rover(number, state, _frame_of(rover))
        self._markers.publish(MarkerArray(markers=drawn))

    def _draw_rover(self, number: int, state: RoverState, frame: str) -> list[Marker]:
        here = state.pose
        behind = self._trails[state.rover]
        trail = markers.marker("trail", Marker.LINE_STRIP, 0.12, markers.GREY, [*behind, here])
        ahead = self._tours.get(state.rover, [])
        tour = markers.marker("tour", Marker.LINE_STRIP, 0.06, markers.BLUE, ahead)
        arrow = markers.marker("rover", Marker.ARROW, 0.3, markers.BLUE)
        arrow.pose = pose_message(here)
        arrow.scale.x = 1.5
        trail.id = number
        tour.id = number
        arrow.id = number
        if self._tf is not None:
            placed = TransformStamped(header=header(state.time_s), child_frame_id=frame)
            placed.transform.translation = Vector3(x=here.x, y=here.y)
            placed.transform.rotation = arrow.pose.orientation
            self._tf.publish(self._tf.msg_type(transforms=[placed]))
        return [trail, tour, arrow] if ahead else [trail, arrow]

    def _draw_site(self) -> list[Marker]:
        scenario = self._scenario
        closed = [
            area.shape for area in scenario.calendar.closed_areas if area.name in scenario.closed
        ]
        shapes = filter(
            None, [scenario.boundary, *(shape for _, shape in scenario.obstacles), *closed]
        )
        ends = [end for shape in shapes for edge in pairwise(shape.exterior.coords) for end in edge]
        depots = [rover.depot for rover in scenario.rovers]
        return [
            markers.marker("site", Marker.LINE_LIST, 0.2, markers.BLACK, ends),
            markers.marker("depot", Marker.CUBE_LIST, 0.6, markers.BLUE, depots),
        ]
