"""The policies and methods that a scenario names."""

from ehwsn_ros.mission.sensor_scheduling.adapter import UNSCHEDULED
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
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


def check_methods(scenario: Scenario) -> None:
    """Raises `UnknownMethodError` unless each is built in, or its plug-in is loaded."""
    from ehwsn_ros.planning.charging import tour as charging
    from ehwsn_ros.planning.collection import tour as collection

    charging.POLICIES.named(scenario.tours.charging_policy, "tours.charging_policy")
    collection.POLICIES.named(scenario.tours.collection_policy, "tours.collection_policy")
    for kind, family in FAMILIES.items():
        if kind in scenario.schedulers:
            method = scenario.schedulers[kind]["method"]
            if method != UNSCHEDULED or kind == "forecasts":
                family.methods().named(method, f"schedulers.{kind}.method")
