"""Harvest sources and forecasters."""

from ehwsn_ros.energy.forecast import forecast_harvest

__all__ = ["forecast_harvest"]
