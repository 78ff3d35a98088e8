"""The tour planners, as services. Each request carries its whole problem."""

from typing import Any

from nav_msgs.msg import Path
from visualization_msgs.msg import Marker, MarkerArray

from ehwsn_ros.nodes import markers
from ehwsn_ros.nodes.geometry import points_from
from ehwsn_ros.nodes.plan_messages import charging_from, collection_from, plan_message
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.service_node import ServiceNode
from ehwsn_ros.nodes.topics import latched
from ehwsn_ros.planning.charging.tour import plan_charging_tour
from ehwsn_ros.planning.collection.tour import plan_collection_tour
from ehwsn_ros.srv import PlanChargingTour, PlanCollectionTour


def _charging(request: PlanChargingTour.Request) -> PlanChargingTour.Response:
    return PlanChargingTour.Response(plan=plan_message(plan_charging_tour(charging_from(request))))


def _collection(request: PlanCollectionTour.Request) -> PlanCollectionTour.Response:
    plan = plan_collection_tour(collection_from(request))
    return PlanCollectionTour.Response(
        plan=plan_message(plan), collected_bytes=plan.collected_bytes, utility=plan.utility
    )


class Planner(ServiceNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._path = self.create_publisher(Path, "planned_path", latched())
        self._markers = self.create_publisher(MarkerArray, "planned_stops", latched())
        self._stops: dict[str, Marker] = {}
        self.offer(PlanChargingTour, "plan_charging_tour", _charging)
        self.offer(PlanCollectionTour, "plan_collection_tour", _collection)

    def on_answer(self, name: str, response: Any) -> None:
        places = points_from(stop.position for stop in response.plan.stops)
        rgb = markers.RED if name == "plan_charging_tour" else markers.BLUE
        self._stops[name] = markers.marker(name, Marker.CUBE_LIST, 0.4, rgb, places)
        self._markers.publish(MarkerArray(markers=list(self._stops.values())))
        self._path.publish(markers.path_message(points_from(response.plan.path)))


if __name__ == "__main__":
    run(Planner)
