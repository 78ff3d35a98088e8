"""Gazebo's Python modules, whichever release is installed. Run alone, it checks for them."""

import ctypes
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

# Releases before Jetty number each module.
_MODULES = ("math", "sim", "transport", "msgs")
_RELEASES = {
    "Jetty or later": ("", "", "", ""),
    "Ionic": ("8", "9", "14", "11"),
    "Harmonic": ("7", "8", "13", "10"),
}


def load() -> SimpleNamespace:
    """Returns the newest whole set of modules, or raises `ImportError`."""
    problems = []
    for release, numbers in _RELEASES.items():
        names = {name: f"gz.{name}{number}" for name, number in zip(_MODULES, numbers, strict=True)}
        try:
            return SimpleNamespace(
                release=release,
                math=import_module(names["math"]),  # before `sim`, which returns its types
                sim=import_module(names["sim"]),
                transport=import_module(names["transport"]),
                CameraTrack=import_module(f"{names['msgs']}.cameratrack_pb2").CameraTrack,
                LaserScan=import_module(f"{names['msgs']}.laserscan_pb2").LaserScan,
                MaterialColor=import_module(f"{names['msgs']}.material_color_pb2").MaterialColor,
            )
        except ImportError as error:
            problems.append(f"{release}: {error}")
    raise ImportError("; ".join(problems))


if __name__ == "__main__":
    print(load().release)
    # Gazebo itself only logs a system that does not load, and runs on without it.
    for system in ("physics", "sensors"):
        for path in Path(sys.prefix).glob(f"lib/gz-sim-*/plugins/libgz-sim-{system}-system.so"):
            ctypes.CDLL(str(path))
