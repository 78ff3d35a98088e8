"""What every node shares: parameters, diagnostics, and an orderly end."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Mapping
from typing import TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from ehwsn_ros.model.errors import InputError, RestartNeededError
from ehwsn_ros.plugins import load_plugin
from ehwsn_ros.ros.runtime.dds import discovery_settings, udp_settings
from ehwsn_ros.ros.runtime.signals import caught_signals, wake_on_signal

_Setting = TypeVar("_Setting", bool, int, float, str)
_LEAVE_WITHIN_S = 5


class PackageNode(Node):
    """The base of our nodes. It publishes `/diagnostics`, and ends when `finished` is set."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.finished = False
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every(1.0, self._publish_diagnostics)

    def load_plugins(self) -> None:
        """Loads what the `plugins` parameter names: a list of files or modules, or just one."""
        text = "Python files or modules with plug-ins."
        rules = ParameterDescriptor(description=text, read_only=True, dynamic_typing=True)
        value = self.declare_parameter("plugins", "", rules).value or []
        for plugin in value if isinstance(value, list) else [value]:
            if not isinstance(plugin, str):
                raise InputError(f"the parameter plugins is {value!r}; give a list of files")
            if plugin:
                load_plugin(plugin)

    def setting(self, name: str, default: _Setting, description: str) -> _Setting:
        """A parameter that is read once. A whole number will do for a float."""
        rules = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, default, rules).value
        if type(value) is not type(default) and (type(value), type(default)) != (int, float):
            raise InputError(f"the parameter {name} is {value!r}; give a {type(default).__name__}")
        return type(default)(value)

    def every(self, period_s: float, callback: Callable[[], object]) -> Timer:
        """A timer that runs whatever simulated time does."""
        return self.create_timer(period_s, callback, clock=self._steady)

    def faults(self) -> list[str]:
        """What `/diagnostics` should warn of now."""
        return []

    def figures(self) -> Mapping[str, object]:
        """What `/diagnostics` should show beside the faults."""
        return {}

    def close(self) -> None:
        """Runs last, however the node ends, while it can still publish."""

    def _publish_diagnostics(self) -> None:
        faults = self.faults()
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if faults else DiagnosticStatus.OK,
            name=self.get_fully_qualified_name(),
            hardware_id="ehwsn_ros",
            message="; ".join(faults) or "ok",
            values=[KeyValue(key=key, value=str(value)) for key, value in self.figures().items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def _made(make_node: Callable[[], PackageNode]) -> PackageNode:
    """A wrong setting of DDS or of its security would be no better on a second try."""
    try:
        return make_node()
    except rclpy_implementation.RCLError as error:
        raise InputError(f"ROS cannot start the node: {error}") from None


def run(make_node: Callable[[], PackageNode]) -> None:
    """Spins a node until it has finished or is told to end. Bad input exits with 2.

    DDS can hang as it shuts down, so an alarm ends the process soon after the node has closed.
    """
    # rclpy's own handlers would close the context before the wheels could be stopped.
    signals = caught_signals()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        os.environ.update(udp_settings(os.environ) | discovery_settings(os.environ))
        node = _made(make_node)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        wake_on_signal(executor.wake)
        try:
            while not (signals or node.finished):
                executor.spin_once()
        finally:
            node.close()
            signal.alarm(_LEAVE_WITHIN_S)
            executor.shutdown()
            node.destroy_node()
    except InputError as error:
        print(f"ehwsn: {error}", file=sys.stderr)
        sys.exit(2)
    except RestartNeededError as error:
        sys.exit(f"ehwsn: {error}")
    finally:
        signal.alarm(_LEAVE_WITHIN_S)  # also if the node was never made, or could not close
        rclpy.try_shutdown()
        # On a busy computer, Python's own exit can outlast launch's patience. Make it short, and
        # do not let the SIGTERM that follows turn a clean end into a failure.
        gc.freeze()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
