"""Rovers that keep a field of energy-harvesting sensors alive and carry their data home."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ehwsn_ros.io import load_scenario
    from ehwsn_ros.plugins import load_plugin

__version__ = "0.1.0"

# Run from a checkout, the generated msg, srv and action types are in the installed copy.
__path__ = extend_path(__path__, __name__)

# Each is imported when it is first used, so that the nodes and the command start quickly.
_HOMES = {
    "load_plugin": "plugins",
    "load_scenario": "io",
}
__all__ = ["load_plugin", "load_scenario"]


def _public(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # a type checker would take it for the generated msg and srv too
    __getattr__ = _public


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
