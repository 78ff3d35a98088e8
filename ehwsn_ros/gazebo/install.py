"""Finds a Gazebo with Python bindings, or installs one from conda-forge into the user's cache."""

import asyncio
import fcntl
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ehwsn_ros.model.errors import InputError

CHANNEL = "conda-forge"
PACKAGES = (
    "python=3.11",
    "gz-sim=10.1",
    "gz-transport-python=15",
    "gz-msgs-python=12",
    "gz-math-python=9",
    "gz-tools=2",
    "mesa-llvmpipe=26",  # draws the lidar's scans with no display, GPU or system library
    "sqlite>=3.45",  # the solver may take an old one, whose library overwrites libsqlite's
)
DESCRIPTION = f"Gazebo Jetty 10.1 from {CHANNEL}: about 830 MB to download, and 3.5 GB on disk"
LINK = Path(__file__).with_name("link")
_NEEDED_BYTES = 4.5e9
_SYSTEM_PYTHON = Path("/usr/bin/python3")
_COMPLETE = ".complete"
_PROBE_TIMEOUT_S = 120.0
# Another Python's or another Gazebo's settings would break ours.
_FOREIGN = ("PYTHON", "LD_LIBRARY_PATH", "_ROS_WHEELS", "CONDA", "GZ_", "IGN_", "QT_PLUGIN", "QML")
_ACTIVATE = 'for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$script"; done; env -0'

Progress = Callable[[int, int], None]  # takes the packages installed, and how many there are


class GazeboInstall(NamedTuple):
    """A Gazebo that the link can run in."""

    python: Path
    environment: dict[str, str]  # the whole of it, for any of its programs
    rendering: Mapping[str, str] = {}  # what to add for the lidars


def cache_prefix() -> Path:
    """The folder of our own Gazebo. Other pinned versions get another."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", ""))
    if not cache.is_absolute():
        cache = Path.home() / ".cache"
    pins = hashlib.sha256(" ".join(PACKAGES).encode()).hexdigest()[:8]
    return cache / "ehwsn_ros" / f"gazebo-{pins}"


def find_gazebo() -> GazeboInstall | None:
    """Our own install if it is whole, or else the one on the PATH if it has Python bindings."""
    if (cache_prefix() / _COMPLETE).exists():
        return _activated(cache_prefix())
    gz = shutil.which("gz")
    if gz is None:
        return None
    environment = {k: v for k, v in os.environ.items() if not k.startswith("_ROS_WHEELS")}
    pythons = (Path(gz).resolve().with_name("python3"), Path(sys.executable), _SYSTEM_PYTHON)
    installs = (GazeboInstall(python, environment) for python in dict.fromkeys(pythons))
    return next((install for install in installs if not _import_problem(install)), None)


def install_gazebo(on_progress: Progress, on_wait: Callable[[], None]) -> GazeboInstall:
    """Installs the pinned Gazebo, unless another process does so first. Needs no conda.

    A folder counts as installed only once Gazebo has loaded from it. Anything less is removed and
    installed again, from the packages that were already downloaded.
    """
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise InputError("Gazebo is installed for you only on x86-64 Linux; see docs/gazebo.md")
    prefix = cache_prefix()
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with (prefix.parent / "gazebo.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / _COMPLETE).exists():
            _install(prefix, on_progress)
    return _activated(prefix)


def _install(prefix: Path, on_progress: Progress) -> None:
    downloads = prefix.with_name("downloads")
    if prefix.exists():
        shutil.rmtree(prefix)
    free_bytes = shutil.disk_usage(prefix.parent).free
    if free_bytes < _NEEDED_BYTES and not downloads.exists():
        raise InputError(
            f"Gazebo needs {_NEEDED_BYTES / 1e9:g} GB in {prefix.parent}, which has "
            f"{free_bytes / 1e9:.1f} GB free; make room, or set XDG_CACHE_HOME"
        )
    asyncio.run(_download(prefix, downloads, on_progress))
    # These would hide the system's graphics drivers from the window.
    for library in prefix.glob("lib/libGLX_mesa.so*"):
        library.unlink()
    if problem := _import_problem(_activated(prefix)):
        raise OSError(f"the Gazebo that was installed in {prefix} does not load: {problem}")
    os.sync()  # so that a power cut cannot leave the mark without the files
    (prefix / _COMPLETE).touch()
    shutil.rmtree(downloads, ignore_errors=True)


async def _download(prefix: Path, downloads: Path, on_progress: Progress) -> None:
    try:
        import rattler
    except ImportError:
        raise InputError(
            "installing Gazebo needs py-rattler; run `pip install py-rattler`"
        ) from None
    try:
        records = await rattler.solve(
            [CHANNEL],
            PACKAGES,
            gateway=rattler.Gateway(cache_dir=downloads / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        installing = asyncio.ensure_future(
            rattler.install(records, prefix, cache_dir=downloads / "packages", show_progress=False)
        )
        while not installing.done():
            on_progress(len(list(prefix.glob("conda-meta/*.json"))), len(records))
            await asyncio.wait([installing], timeout=0.5)
        installing.result()
    except Exception as error:  # rattler's errors have no common base
        raise OSError(f"Gazebo could not be installed from {CHANNEL}: {error}") from None


def _activated(prefix: Path) -> GazeboInstall:
    """Runs the packages' own activation scripts, which rendering needs."""
    plain = {key: value for key, value in os.environ.items() if not key.startswith(_FOREIGN)}
    plain["CONDA_PREFIX"] = str(prefix)
    plain["PATH"] = os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", ""), os.defpath])
    plain["PYTHONNOUSERSITE"] = "1"
    listing = subprocess.run(["bash", "-c", _ACTIVATE], env=plain, capture_output=True).stdout
    entries = (os.fsdecode(entry).partition("=") for entry in listing.split(b"\0") if entry)
    mesa = {"__EGL_VENDOR_LIBRARY_DIRS": str(prefix / "share/glvnd/egl_vendor.d")}
    return GazeboInstall(prefix / "bin/python", {key: value for key, _, value in entries}, mesa)


def _import_problem(install: GazeboInstall) -> str:
    """Why Gazebo's modules do not load in this Python, or "" if they do."""
    with suppress(OSError, subprocess.TimeoutExpired):
        result = subprocess.run(
            [install.python, LINK / "bindings.py"],
            env=install.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PROBE_TIMEOUT_S,
        )
        said = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return (said or f"exit code {result.returncode}") if result.returncode else ""
    return f"{install.python} does not run"
