"""Makes the window's camera follow a rover."""

import time
from types import SimpleNamespace
from typing import Any

_HELD_S = 10.0


class FollowingCamera:
    """The window drops a target that it has not drawn yet, so this asks until one has held.

    After that the camera is the user's.
    """

    def __init__(self, gz: SimpleNamespace, node: Any, rover: str, offset_m: list[float]) -> None:
        """`offset_m` is the camera's place in the rover's frame."""
        self._request = gz.CameraTrack(
            track_mode=gz.CameraTrack.FOLLOW_LOOK_AT,
            follow_target={"name": rover},
            follow_offset=dict(zip("xyz", offset_m, strict=True)),
            follow_pgain=0.15,
            track_target={"name": rover},
            track_pgain=1.0,
        )
        self._publisher = node.advertise("/gui/track", gz.CameraTrack)
        self._lost_s = 0.0
        self._has_held = False
        node.subscribe(gz.CameraTrack, "/gui/currently_tracked", self._on_status)

    def _on_status(self, status: Any) -> None:
        if status.follow_target.name and self._lost_s:
            self._has_held |= time.monotonic() > self._lost_s + _HELD_S
        elif not self._has_held and time.monotonic() > self._lost_s + 0.5:
            self._lost_s = time.monotonic()
            self._publisher.publish(self._request)
