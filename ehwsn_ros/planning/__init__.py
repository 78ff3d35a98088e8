"""Charging and collection tours."""

from ehwsn_ros.planning.charging.replay import replay_requests
from ehwsn_ros.planning.collection.open_ground import plan_collection

__all__ = ["plan_collection", "replay_requests"]
