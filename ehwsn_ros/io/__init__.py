"""Scenarios, sensor tables and run folders."""

from ehwsn_ros.io.scenario import load_scenario

__all__ = ["load_scenario"]
