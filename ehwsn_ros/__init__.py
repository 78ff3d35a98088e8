"""Rovers that keep a field of energy-harvesting sensors alive and carry their data home."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ehwsn_ros.api.run import Run, open_run
    from ehwsn_ros.api.simulation import simulate
    from ehwsn_ros.energy.plugin import forecaster
    from ehwsn_ros.io import load_scenario
    from ehwsn_ros.model.errors import PluginError
    from ehwsn_ros.planning.charging.plugin import charging_policy
    from ehwsn_ros.planning.collection.plugin import collection_policy
    from ehwsn_ros.plugins import load_plugin
    from ehwsn_ros.scheduling.plugin import scheduler_method

__version__ = "0.1.0"

# Run from a checkout, the generated msg, srv and action types are in the installed copy.
__path__ = extend_path(__path__, __name__)

# Each is imported when it is first used, so that the nodes and the command start quickly.
_HOMES = {
    "PluginError": "model.errors",
    "Run": "api.run",
    "charging_policy": "planning.charging.plugin",
    "collection_policy": "planning.collection.plugin",
    "forecaster": "energy.plugin",
    "load_plugin": "plugins",
    "load_scenario": "io",
    "open_run": "api.run",
    "scheduler_method": "scheduling.plugin",
    "simulate": "api.simulation",
}
__all__ = [
    "PluginError",
    "Run",
    "charging_policy",
    "collection_policy",
    "forecaster",
    "load_plugin",
    "load_scenario",
    "open_run",
    "scheduler_method",
    "simulate",
]


def _public(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # a type checker would take it for the generated msg and srv too
    __getattr__ = _public


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
