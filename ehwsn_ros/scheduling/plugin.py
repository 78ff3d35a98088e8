"""Users' own scheduler methods. Each family's `plugin.py` says what they take and return."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from numpy.typing import ArrayLike

from ehwsn_ros.model.errors import PlanRejectedError, PluginError
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.families import FAMILIES

_FORECASTS = "forecasts"  # the one family that has a decorator of its own


def scheduler_method(
    family: str, name: str
) -> Callable[[Callable[..., ArrayLike]], Callable[..., ArrayLike]]:
    """Registers a function as a method of one family of schedulers.

    The function takes one read-only object, and returns its decision as an array:

    | Family | Takes | Returns |
    |---|---|---|
    | `coverage` | `CoverageInput` | Who is awake, as sensors by slots |
    | `slots` | `SlotInput` | Each slot's sender, or -1 |
    | `missions` | `MissionInput` | Rows of (sensor, mission) |
    | `speeds` | `SpeedInput` | Each sensor's mode |
    | `tasks` | `TaskInput` | Indices into the plans, as sensors by slots |

    The decision is checked and scored as a built-in method's is. If the function raises, or its
    decision is malformed or breaks a constraint, the scheduler raises a `PluginError` that names
    it and says what was wrong.

    Args:
        family: One of the five above.
        name: What to give as `method` to use it.

    Returns:
        A decorator, which returns the function unchanged.

    Raises:
        PluginError: The family is unknown, the name is not valid, or another file has taken it.
    """
    families = [known for known in FAMILIES if known != _FORECASTS]
    if family not in families:
        raise PluginError(
            f"scheduler_method has no family {family!r}; use {', '.join(families)}, "
            "or @forecaster for forecasts"
        )
    package = FAMILIES[family].module
    run = import_module(f"{package}.plugin").run_plugin
    return import_module(package).METHODS.decorator(name, lambda plugin: partial(_run, run, plugin))


def _run(run: Callable[..., object], plugin: Plugin[ArrayLike], *arguments: object) -> object:
    """A failed check is our own fault after a built-in method, but here it is the plug-in's."""
    try:
        return run(plugin, *arguments)
    except PlanRejectedError as error:
        raise plugin.fault(f"gave an answer that cannot be used: {error}") from None
