"""One rover's motor controller and wheel encoders, on Gazebo's joints."""

import math
from types import SimpleNamespace
from typing import Any


class JointDrive:
    """Ramps the wheels to the commanded speeds, and stops them when commands cease."""

    def __init__(self, gz: SimpleNamespace, ecm: Any, entity: int, sizes: dict[str, float]) -> None:
        """`sizes` is a `DriveSettings` as a dict."""
        model = gz.sim.Model(entity)
        self._sizes = SimpleNamespace(**sizes)
        self._body = gz.sim.Link(model.canonical_link(ecm))
        self._axles = [
            gz.sim.Joint(model.joint_by_name(ecm, f"{side}_axle")) for side in ("left", "right")
        ]
        for axle in self._axles:
            axle.enable_position_check(ecm, True)
            axle.enable_velocity_check(ecm, True)
        self._command = (0.0, 0.0)
        self._command_left_s = 0.0
        self._speed_mps = 0.0
        self._turn_radps = 0.0
        self._angles_rad = [0.0, 0.0]
        self._wheel_pose = [0.0, 0.0, 0.0]

    def command(self, speed_mps: float, turn_radps: float) -> None:
        self._command = (speed_mps, turn_radps)
        self._command_left_s = self._sizes.timeout_s

    def before_step(self, ecm: Any, step_s: float) -> None:
        """Gazebo forgets a joint's command after each step."""
        sizes = self._sizes
        speed_mps, turn_radps = self._command if self._command_left_s > 0 else (0.0, 0.0)
        self._command_left_s -= step_s
        self._speed_mps = _towards(self._speed_mps, speed_mps, sizes.accel_mps2 * step_s)
        self._turn_radps = _towards(self._turn_radps, turn_radps, sizes.turn_radps2 * step_s)
        for axle, side in zip(self._axles, (-1, 1), strict=True):
            rim_mps = self._speed_mps + side * self._turn_radps * sizes.track_m / 2
            axle.set_velocity(ecm, [rim_mps / sizes.wheel_radius_m])

    def read(self, ecm: Any) -> dict[str, Any]:
        """The true pose in the world's frame, and what the encoders make of the motion."""
        angles_rad = [(axle.position(ecm) or [0.0])[0] for axle in self._axles]
        turned_rad = [new - old for new, old in zip(angles_rad, self._angles_rad, strict=True)]
        self._angles_rad = angles_rad
        length_m, turn_rad = self._motion(*turned_rad)
        x, y, yaw = self._wheel_pose
        self._wheel_pose = [
            x + length_m * math.cos(yaw + turn_rad / 2),
            y + length_m * math.sin(yaw + turn_rad / 2),
            math.remainder(yaw + turn_rad, math.tau),
        ]
        pose = self._body.world_pose(ecm)
        return {
            "pose": [pose.x(), pose.y(), pose.yaw()],
            "wheel_pose": self._wheel_pose,
            "motion": self._motion(*((axle.velocity(ecm) or [0.0])[0] for axle in self._axles)),
        }

    def _motion(self, left: float, right: float) -> tuple[float, float]:
        """From the wheels' angles or rates, those of the body: forwards, and turning."""
        radius_m = self._sizes.wheel_radius_m
        return radius_m * (left + right) / 2, radius_m * (right - left) / self._sizes.track_m


def _towards(value: float, target: float, most: float) -> float:
    return max(value - most, min(value + most, target))
