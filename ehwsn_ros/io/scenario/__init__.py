"""Scenario files: their schema, and a reader for each section."""

from ehwsn_ros.io.scenario.loader import load_scenario, read_scenario, scenario_from

__all__ = ["load_scenario", "read_scenario", "scenario_from"]
