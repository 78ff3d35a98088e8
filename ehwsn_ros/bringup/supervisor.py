"""Starts a mission's nodes as processes, and leaves none behind."""

import importlib.util
import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import ehwsn_ros
from ehwsn_ros.bringup.mission_setup import (
    LOOPBACK,
    ONE_THREAD,
    NodeTable,
    Parameters,
    executable_and_namespace,
    shutdown_timeout_s,
)
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.ros.runtime.signals import ending_with_us

_FREE_DOMAINS = range(40, 101)  # above 101, DDS's ports run into Linux's ephemeral ones


def require_ros() -> None:
    """Raises `InputError` if this install cannot run the nodes."""
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("ehwsn_ros.msg")):
        raise InputError(
            "this needs ROS 2, and ehwsn_ros was installed without it. Source ROS 2 Jazzy and "
            "install it again, or use `ehwsn simulate`"
        )


@contextmanager
def private_domain(*, network: bool) -> Iterator[dict[str, str]]:
    """The environment for a mission with the built-in rover.

    It keeps a ROS_DOMAIN_ID that is set, and otherwise takes one that no other mission has.
    """
    given = os.environ.get("ROS_DOMAIN_ID") or ("0" if network else "")
    with socket.socket(socket.AF_UNIX) as lock:
        for domain in [given] if given else random.sample(_FREE_DOMAINS, len(_FREE_DOMAINS)):
            with suppress(OSError):
                lock.bind(f"\0ehwsn_ros domain {domain}")
                break
        else:
            raise InputError(f"another mission has ROS domain {domain}; set another ROS_DOMAIN_ID")
        yield {"ROS_DOMAIN_ID": str(domain), **({} if network else LOOPBACK)}


def node_command(name: str, parameters: Parameters, namespace: str = "") -> list[str]:
    """The command line that starts a node."""
    name, namespace = executable_and_namespace(name, namespace)
    command = [sys.executable, "-m", f"ehwsn_ros.nodes.{name}", "--ros-args"]
    command += ["-r", f"__ns:=/{namespace}"] if namespace else []
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    return command


class NodeProcesses:
    """A context manager that starts the nodes, and ends them on leaving.

    If this process is killed outright, the kernel ends the nodes.
    """

    def __init__(self, node_table: NodeTable, namespace: str, environment: dict[str, str]) -> None:
        self._node_table = node_table
        self._namespace = namespace
        self._environment = {**os.environ, **ONE_THREAD, **environment}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "NodeProcesses":
        for name in self._node_table:
            self.start(name)
        return self

    def start(self, name: str) -> None:
        """Starts one node of the table, or starts it again."""
        self._processes[name] = subprocess.Popen(
            node_command(name, self._node_table[name], self._namespace),
            cwd=Path(ehwsn_ros.__file__).parents[1],  # so that they run this same copy
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C comes to us alone, and we pass it on once
            preexec_fn=ending_with_us(signal.SIGTERM),
        )

    def reap(self) -> dict[str, int]:
        """The exit code of each node that has ended since the last call."""
        ended = [name for name, process in self._processes.items() if process.poll() is not None]
        return {name: self._processes.pop(name).returncode for name in ended}

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            process.terminate()
        began_s = time.monotonic()
        for name, process in self._processes.items():
            try:
                process.wait(max(0.0, began_s + shutdown_timeout_s(name) - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
