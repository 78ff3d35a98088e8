"""The places that a rover could not get to, for as long as that stands."""

from ehwsn_ros.mission.control.obstacles.obstacle_map import ObstacleMap
from ehwsn_ros.model.site import Point

_SAME_OBSTACLE_M = 0.5


class ShutWays:
    """An entry goes when the rover gets there after all, or sees that the obstacle has gone."""

    def __init__(self, obstacles: ObstacleMap) -> None:
        self._obstacles = obstacles
        self._shut: dict[str, tuple[str, Point | None]] = {}

    def add(self, target: str, why: str, obstacle: Point | None) -> None:
        """`obstacle` is where the way is shut, if the scanner has shown that."""
        if obstacle is not None:
            self._obstacles.keep_near(obstacle, _SAME_OBSTACLE_M)
            if not self._obstacles.has_any_near(obstacle, _SAME_OBSTACLE_M):
                obstacle = None
        self._shut[target] = (why, obstacle)

    def remove(self, target: str) -> None:
        self._shut.pop(target, None)

    def warnings(self) -> list[str]:
        """A sentence for each place."""
        for target, (_, obstacle) in list(self._shut.items()):
            if obstacle is not None and not self._obstacles.has_any_near(
                obstacle, _SAME_OBSTACLE_M
            ):
                self.remove(target)
        return [f"it cannot get to {target}: {why}" for target, (why, _) in self._shut.items()]
