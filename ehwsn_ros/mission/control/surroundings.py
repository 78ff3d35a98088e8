"""What a controller knows of the ground around it: the obstacles it has found, and the fleet."""

import numpy as np

from ehwsn_ros.mission.control.leg_planner import LegPlanner
from ehwsn_ros.mission.control.obstacles.detours import FoundObstacles
from ehwsn_ros.mission.control.obstacles.obstacle_map import ObstacleMap, Sighting
from ehwsn_ros.mission.control.obstacles.shut_ways import ShutWays
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.traffic import Traffic
from ehwsn_ros.mission.control.way_out import common_ground
from ehwsn_ros.model.motion import Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.navigation.free_space import free_space_of
from ehwsn_ros.navigation.roadmap import roadmap_of

_IDLE_SCAN_S = 1.0  # an idle rover looks at its scans only this often
_RECENT_S = 600.0  # what was seen before this, and before the tour, may have gone since
_BLOCKER_M = 1.5  # what stands this near to where it was stopped is kept


class Surroundings:
    """Gathers scans and the other rovers' reports, and hands out planners that know of them."""

    def __init__(self, estimate: StateEstimate, silent_after_s: float) -> None:
        """Another rover that has been silent for `silent_after_s` is taken to have stopped."""
        scenario = estimate.scenario
        self.estimate = estimate
        roadmap_of(scenario.site)  # built now, and not when the first leg is wanted
        self.traffic = Traffic(scenario, silent_after_s)
        self.obstacles = ObstacleMap(scenario)
        self.shut_ways = ShutWays(self.obstacles)
        self._scanned_s = -_IDLE_SCAN_S
        self._tour_began_s = 0.0
        self._was_blocked = False
        self._before_closures: Site | None = None  # while the rover may be caught by one

    @property
    def is_on_free_ground(self) -> bool:
        """Whether an edit has left the ground under the rover as it was, or free."""
        if self._before_closures is None:
            return True
        here = np.array([self.estimate.start.point])
        return bool(free_space_of(self.estimate.scenario.site).is_free(here)[0])

    def change(self, before: Scenario) -> None:
        """The estimate's scenario has been edited."""
        scenario = self.estimate.scenario
        self.traffic.change(scenario)
        self.obstacles.change(scenario)
        if scenario.site != before.site:
            ground = common_ground(self._before_closures or before.site, scenario.site)
            self._before_closures = None if ground == scenario.site else ground
            self.shut_ways = ShutWays(self.obstacles)

    def see(self, now_s: float, scan: Scan, *, idle: bool) -> Sighting | None:
        """Takes in a scan. Returns its hits on the site, unless it was passed over."""
        estimate = self.estimate
        if not estimate.located or (idle and now_s < self._scanned_s + _IDLE_SCAN_S):
            return None
        self._scanned_s = now_s
        pose = estimate.history.at(scan.time_s)
        reckoned = estimate.reckoned.at(scan.time_s)
        rovers = self.traffic.bodies(now_s)
        return self.obstacles.hear(now_s, scan, pose, reckoned, estimate.error_m, rovers)

    def begin_tour(self, now_s: float) -> None:
        self._tour_began_s = now_s
        if self.estimate.located and self.estimate.at_depot:
            self._forget_closures()
        self._was_blocked = False

    def note_blocked(self, place: Point | None) -> None:
        """Something at `place`, or else near the rover, has stopped it and does not move."""
        self._was_blocked = True
        if place is None:
            self.obstacles.keep_near(self.estimate.pose.point, 3 * _BLOCKER_M)
        else:
            self.obstacles.keep_near(place, _BLOCKER_M)

    def note_arrived(self, target: str) -> None:
        self._was_blocked = False
        self.shut_ways.remove(target)
        self._forget_closures()

    def _forget_closures(self) -> None:
        """The rover has a way home on the present site, unless its depot has been closed."""
        if self._before_closures is not None:
            scenario = self.estimate.scenario
            if free_space_of(scenario.site).is_free(np.array([scenario.rover.home]))[0]:
                self._before_closures = None

    def planner(self, now_s: float) -> LegPlanner:
        """For legs from where the rover is now."""
        found = FoundObstacles(
            self.obstacles.points,
            self.estimate.rover.radius_m,
            min(self._tour_began_s, now_s - _RECENT_S),
            all_seen=self._was_blocked,
        )
        estimate = self.estimate
        others = self.traffic.standing(now_s)
        return LegPlanner(estimate.scenario, estimate.start, found, others, self._before_closures)
