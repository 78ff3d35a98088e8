"""RViz markers and paths, in the map frame."""

from collections.abc import Iterable, Sequence

from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion.geometry import header, point_messages, pose_message

Rgb = tuple[float, float, float]  # each from 0 to 1
_Points = Iterable[Sequence[float] | Array]

BLUE = (0.11, 0.37, 0.77)
GREY = (0.55, 0.53, 0.49)
GREEN = (0.1, 0.54, 0.35)
YELLOW = (0.89, 0.72, 0.08)
RED = (0.88, 0.33, 0.1)
BLACK = (0.1, 0.1, 0.1)


def colour(rgb: Rgb) -> ColorRGBA:
    """An opaque colour."""
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)


def marker(name: str, kind: int, size_m: float, rgb: Rgb, points: _Points = ()) -> Marker:
    """A marker of the `Marker` type `kind`. It has no stamp, so RViz draws it on any clock."""
    return Marker(
        header=header(0),
        ns=name,
        type=kind,
        scale=Vector3(x=size_m, y=size_m, z=size_m),
        color=colour(rgb),
        points=point_messages(points),
    )


def path_message(points: _Points) -> Path:
    """A path through points that are in east-north metres."""
    poses = [PoseStamped(header=header(0), pose=pose_message(Pose(*point))) for point in points]
    return Path(header=header(0), poses=poses)
