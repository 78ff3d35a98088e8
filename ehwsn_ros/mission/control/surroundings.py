"""What a controller knows of the ground around it: the obstacles it has found, and the fleet."""

from ehwsn_ros.mission.control.leg_planner import LegPlanner
from ehwsn_ros.mission.control.obstacles.detours import FoundObstacles
from ehwsn_ros.mission.control.obstacles.obstacle_map import ObstacleMap, Sighting
from ehwsn_ros.mission.control.obstacles.shut_ways import ShutWays
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.traffic import Traffic
from ehwsn_ros.model.motion import Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.navigation.roadmap import roadmap_of

_IDLE_SCAN_S = 1.0  # an idle rover looks at its scans only this often
_RECENT_S = 600.0  # what was seen before this, and before the tour, may have gone since
_BLOCKER_M = 1.5  # what stands this near to where it was stopped is kept


class Surroundings:
    """Gathers scans and the other rovers' reports, and hands out planners that know of them."""

    def __init__(self, scenario: Scenario, estimate: StateEstimate, silent_after_s: float) -> None:
        """Another rover that has been silent for `silent_after_s` is taken to have stopped."""
        self._scenario = scenario
        self._estimate = estimate
        roadmap_of(scenario.site)  # built now, and not when the first leg is wanted
        self.traffic = Traffic(scenario, silent_after_s)
        self.obstacles = ObstacleMap(scenario)
        self.shut_ways = ShutWays(self.obstacles)
        self._scanned_s = -_IDLE_SCAN_S
        self._tour_began_s = 0.0
        self._was_blocked = False

    def see(self, now_s: float, scan: Scan, *, idle: bool) -> Sighting | None:
        """Takes in a scan. Returns its hits on the site, unless it was passed over."""
        estimate = self._estimate
        if not estimate.located or (idle and now_s < self._scanned_s + _IDLE_SCAN_S):
            return None
        self._scanned_s = now_s
        pose = estimate.history.at(scan.time_s)
        reckoned = estimate.reckoned.at(scan.time_s)
        rovers = self.traffic.bodies(now_s)
        return self.obstacles.hear(now_s, scan, pose, reckoned, estimate.error_m, rovers)

    def begin_tour(self, now_s: float) -> None:
        self._tour_began_s = now_s
        self._was_blocked = False

    def note_blocked(self, place: Point | None) -> None:
        """Something at `place`, or else near the rover, has stopped it and does not move."""
        self._was_blocked = True
        if place is None:
            self.obstacles.keep_near(self._estimate.pose.point, 3 * _BLOCKER_M)
        else:
            self.obstacles.keep_near(place, _BLOCKER_M)

    def note_arrived(self, target: str) -> None:
        self._was_blocked = False
        self.shut_ways.remove(target)

    def planner(self, now_s: float) -> LegPlanner:
        """For legs from where the rover is now."""
        found = FoundObstacles(
            self.obstacles.points,
            self._scenario.rover.radius_m,
            min(self._tour_began_s, now_s - _RECENT_S),
            all_seen=self._was_blocked,
        )
        return LegPlanner(self._scenario, self._estimate.start, found, self.traffic.standing(now_s))
