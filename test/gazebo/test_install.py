"""The installer's guards, with a stand-in for the download."""

import os
import pty
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from sites import EHWSN, ehwsn

from ehwsn_ros.gazebo import install
from ehwsn_ros.model.errors import InputError


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def installed(on_wait=lambda: None):
    return install.install_gazebo(lambda *_: None, on_wait)


@pytest.fixture(autouse=True)
def no_gazebo(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(os, "sync", lambda: None)
    monkeypatch.setattr(install.shutil, "disk_usage", lambda _: SimpleNamespace(free=1e12))


@pytest.fixture
def download(monkeypatch):
    """It lays out a Python that runs `script`, and then calls `then`."""
    fake = SimpleNamespace(count=0, script="exit 0", then=lambda prefix: None)

    async def lay_out(prefix, *_):
        fake.count += 1
        program(prefix / "bin/python", fake.script)
        program(prefix / "etc/conda/activate.d/ogre.sh", 'export OGRE="$CONDA_PREFIX/ogre"')
        fake.then(prefix)

    monkeypatch.setattr(install, "_download", lay_out)
    return fake


def test_with_no_terminal_it_names_the_command_and_touches_nothing(tmp_path):
    pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")
    arguments = ("mission", "--rover", "gazebo", "--out", tmp_path / "run")
    result = ehwsn(*arguments, stdin=subprocess.DEVNULL)
    assert result.returncode == 2 and not list(tmp_path.iterdir())
    assert "830 MB" in result.stderr and "`ehwsn install-gazebo --yes`" in result.stderr


def test_at_a_terminal_it_asks_and_takes_no_for_an_answer(tmp_path):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"n\n")
    result = subprocess.run([*EHWSN, "install-gazebo"], stdin=terminal, capture_output=True)
    os.close(keyboard)
    os.close(terminal)
    assert result.returncode == 2 and b"Download it?" in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_install_is_found_again_activated_and_free_of_our_pythons_paths(download, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "/opt/ros/jazzy")
    assert install.find_gazebo() is None
    assert installed() == install.find_gazebo() == installed() and download.count == 1
    environment = install.find_gazebo().environment
    assert environment["OGRE"] == f"{install.cache_prefix()}/ogre"
    assert "PYTHONPATH" not in environment


def test_a_broken_off_install_is_not_found_and_is_begun_afresh(download):
    def interrupt(prefix):
        (prefix / "half a file").touch()
        raise KeyboardInterrupt

    download.then = interrupt
    with pytest.raises(KeyboardInterrupt):
        installed()
    assert install.find_gazebo() is None
    download.then = lambda prefix: None
    assert installed() and not (install.cache_prefix() / "half a file").exists()


def test_an_install_that_does_not_load_is_not_taken(download):
    download.script = "echo 'undefined symbol' >&2; exit 1"
    with pytest.raises(OSError, match="does not load: undefined symbol"):
        installed()
    assert install.find_gazebo() is None


def test_a_second_install_waits_for_the_first_and_downloads_nothing(download):
    waiting = threading.Event()
    results = []
    second = threading.Thread(target=lambda: results.append(installed(waiting.set)))

    def meanwhile(prefix):
        second.start()
        assert waiting.wait(60) and install.find_gazebo() is None and not results

    download.then = meanwhile
    first = installed()
    second.join(60)
    assert results == [first] and download.count == 1


def test_a_full_disk_and_a_missing_library_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rattler", None)
    with pytest.raises(InputError, match="pip install py-rattler"):
        installed()
    monkeypatch.setattr(install.shutil, "disk_usage", lambda _: SimpleNamespace(free=1e9))
    with pytest.raises(InputError, match=r"1\.0 GB free"):
        installed()


@pytest.mark.parametrize("whole", [True, False])
def test_a_gazebo_on_the_path_is_used_if_it_has_every_binding(whole, tmp_path, monkeypatch):
    """Harmonic numbers its modules, and some builds lack the one for transport."""
    program(tmp_path / "bin/gz", "exit 0")
    (tmp_path / "gz/msgs10").mkdir(parents=True)
    for name in ("math7", "sim8", *["transport13"] * whole):
        (tmp_path / f"gz/{name}.py").touch()
    for name in ("cameratrack", "laserscan", "material_color"):
        text = "CameraTrack = LaserScan = MaterialColor = 0"
        (tmp_path / f"gz/msgs10/{name}_pb2.py").write_text(text)
    (tmp_path / "gz/__init__.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert bool(install.find_gazebo()) == whole
