"""The policies and methods that a scenario names."""

from collections.abc import Iterator
from typing import Any

from ehwsn_ros.mission.sensor_scheduling.adapter import UNSCHEDULED
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.families import FAMILIES

# As published, these wait for a sensor to ask.
_SET_OUT_ON_REQUEST = ("nearest", "spt", "k_cluster")


def fill_methods(document: Document) -> None:
    """Spells out the default policies, and puts a built-in method's name in its one form."""
    # These are slow to load, and an oversized file should be refused first.
    from ehwsn_ros.planning.charging import tour as charging
    from ehwsn_ros.planning.collection import tour as collection

    tours = document["tours"]
    policy = tours.setdefault("charging_policy", charging.DEFAULT_POLICY)
    tours.setdefault("collection_policy", collection.DEFAULT_POLICY)
    tours.setdefault("set_out", "request" if policy in _SET_OUT_ON_REQUEST else "forecast")
    for kind in FAMILIES.keys() & document["schedulers"].keys():
        section = document["schedulers"][kind]
        plain = section["method"].strip().lower()
        if plain != section["method"] and section["method"] not in FAMILIES[kind].methods():
            section["method"] = plain


def chosen_methods(scenario: Scenario) -> Iterator[tuple[str, str, str]]:
    """Each method that the scenario uses: its family, its name, and the key that gives it."""
    yield "charging", scenario.tours.charging_policy, "tours.charging_policy"
    yield "collection", scenario.tours.collection_policy, "tours.collection_policy"
    for kind in FAMILIES:
        if kind in scenario.schedulers:
            method = scenario.schedulers[kind]["method"]
            if method != UNSCHEDULED or kind == "forecasts":
                yield kind, method, f"schedulers.{kind}.method"


def registry_of(family: str) -> Registry[Any]:
    """The methods of "charging", "collection" or a family of schedulers."""
    from ehwsn_ros.planning.charging import tour as charging
    from ehwsn_ros.planning.collection import tour as collection

    if family in FAMILIES:
        return FAMILIES[family].methods()
    return charging.POLICIES if family == "charging" else collection.POLICIES


def check_method(family: str, name: str, where: str) -> None:
    """Raises `UnknownMethodError` unless it is built in, or its plug-in is loaded.

    `where` is the key, option or argument that gave the name.
    """
    registry = registry_of(family)
    if name not in registry:
        for other in FAMILIES.values():
            other.methods()  # imports it, so that the error can tell if the name is one of its own
        registry.named(name, where)


def check_methods(scenario: Scenario) -> None:
    """Raises `UnknownMethodError` unless each is built in, or its plug-in is loaded."""
    for family, name, key in chosen_methods(scenario):
        check_method(family, name, key)
