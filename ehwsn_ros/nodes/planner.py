"""The tour planners, as services. Each request carries its whole problem."""

from collections.abc import Mapping
from functools import partial

from nav_msgs.msg import Path
from visualization_msgs.msg import Marker, MarkerArray

from ehwsn_ros.ros.conversion import plan_messages
from ehwsn_ros.ros.conversion.geometry import points_from
from ehwsn_ros.ros.runtime.node import PackageNode, run
from ehwsn_ros.ros.runtime.topics import latched
from ehwsn_ros.ros.rviz import markers
from ehwsn_ros.ros.services.solver_server import SolverServer
from ehwsn_ros.ros.services.workers import WorkerPool
from ehwsn_ros.srv import PlanChargingTour, PlanCollectionTour


class PlannerNode(PackageNode):
    """Serves both planners, and shows the latest plans in RViz."""

    def __init__(self) -> None:
        super().__init__("planner")
        self.load_plugins()
        self._path = self.create_publisher(Path, "planned_path", latched())
        self._markers = self.create_publisher(MarkerArray, "planned_stops", latched())
        self._stops: dict[str, Marker] = {}
        preload = [plan_messages.__name__, SolverServer.__module__, latched.__module__]
        self._solver = SolverServer(self, WorkerPool(preload, first_in_thread=True))
        for service, name, solve, rgb in (
            (PlanChargingTour, "plan_charging_tour", plan_messages.charging_response, markers.RED),
            (
                PlanCollectionTour,
                "plan_collection_tour",
                plan_messages.collection_response,
                markers.BLUE,
            ),
        ):
            self._solver.offer(service, name, solve, partial(self._show, name, rgb))

    def figures(self) -> Mapping[str, object]:
        return self._solver.counts

    def close(self) -> None:
        self._solver.close()

    def _show(
        self,
        name: str,
        rgb: markers.Rgb,
        response: PlanChargingTour.Response | PlanCollectionTour.Response,
    ) -> None:
        places = points_from(stop.position for stop in response.plan.stops)
        self._stops[name] = markers.marker(name, Marker.CUBE_LIST, 0.4, rgb, places)
        self._markers.publish(MarkerArray(markers=list(self._stops.values())))
        self._path.publish(markers.path_message(points_from(response.plan.path)))


if __name__ == "__main__":
    run(PlannerNode)
