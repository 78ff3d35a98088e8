"""Tells the user of a plug-in that decided nothing, and why."""

from ehwsn_ros.io.scenario.methods import chosen_methods, registry_of
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.plugins import CallCounts
from ehwsn_ros.report import units

_FIRST_FORECAST_BY_S = 25 * 3600.0  # a day on record, and then the next hourly forecast


def plugin_notes(scenario: Scenario, counts: CallCounts, *, one_tour: bool = False) -> list[str]:
    """A note for each of the scenario's plug-ins that was never called, or only returned None.

    `counts` are of a whole mission, or with `one_tour`, of planning its first tour.
    """
    notes = []
    for family, name, _ in chosen_methods(scenario):
        registry = registry_of(family)
        if not registry.is_plugin(name):
            continue
        count = counts[registry.kind, name]
        plugin = f"the {registry.kind} {name!r}"
        if not count.calls:
            notes.append(f"{plugin} was never called: {_reason(scenario, family, one_tour)}")
        elif not count.answers:
            notes.append(
                f"{plugin} returned None every time ({units.counted(count.calls, 'call')}), so it "
                "chose no stop; check that it returns one of state.candidates"
            )
    return notes


def _reason(scenario: Scenario, family: str, one_tour: bool) -> str:
    """Why a method of this family is not called."""
    if family == "charging":
        return "no sensor that a rover could reach within a tour needed a charge"
    if family == "collection":
        if "slots" in scenario.schedulers and not scenario.is_fleet:
            return "with schedulers.slots, the rover collects as it drives along its road"
        return (
            "it is asked only for data that the charging stops leave behind, and there was none "
            "that a tour could reach"
        )
    if family == "slots":
        return "no rover set out along the road with data to collect"
    if family == "forecasts":
        if one_tour:
            lack = "`ehwsn plan` plans only the first tour"
        elif scenario.duration_s < _FIRST_FORECAST_BY_S:
            lack = f"this run lasted {units.duration(scenario.duration_s)}"
        else:
            lack = "no sensor harvested anything"
        return (
            f"it needs over a day of harvest on record, and {lack}; to try it at once, run "
            "`ehwsn schedule forecasts` with the same scenario and plug-in"
        )
    lack = "`ehwsn plan` does not schedule the sensors" if one_tour else "no schedule fell due"
    return f"{lack}; to try it at once, run `ehwsn schedule {family}`"
