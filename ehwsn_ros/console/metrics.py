"""The mission's figures, for Prometheus."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.schemas import SensorCondition


class _MissionCollector(Collector):
    def __init__(self, state: LiveState) -> None:
        self._state = state

    def collect(self) -> Iterator[Metric]:
        status = self._state.status()
        mission = status["mission"]
        yield GaugeMetricFamily("ehwsn_up", "Whether the dispatcher is heard.", mission["live"])
        if not mission["live"]:  # old figures would pass for present ones
            return
        sensors = self._state.sensors()
        yield GaugeMetricFamily("ehwsn_alerts", "Active alerts.", len(status["alerts"]))
        yield GaugeMetricFamily("ehwsn_stopped", "The operator's stop.", mission["stopped"])
        yield GaugeMetricFamily("ehwsn_held", "Whether rovers are held at home.", mission["held"])
        yield CounterMetricFamily("ehwsn_tours", "Tours begun.", mission["tours"])
        yield CounterMetricFamily("ehwsn_charges", "Confirmed charges.", mission["charges"])
        yield CounterMetricFamily(
            "ehwsn_collected_bytes", "Data that has left the sensors.", mission["bytes_collected"]
        )
        downtime_s = sum(sensor["downtime_s"] for sensor in sensors)
        yield CounterMetricFamily(
            "ehwsn_downtime_seconds", "Time dark, summed over the sensors.", downtime_s
        )
        counts = Counter(sensor["state"] for sensor in sensors)
        for name, text, label, values in (
            (
                "sensors",
                "How many sensors are in each state.",
                "state",
                {s: counts[s] for s in get_args(SensorCondition)},
            ),
            (
                "sensor_level_ratio",
                "The share of a sensor's store that is full.",
                "sensor",
                {s["id"]: s["level"] for s in sensors},
            ),
            (
                "rover_battery_ratio",
                "The share of a rover's battery that is full.",
                "rover",
                {r["name"]: r["battery"] for r in status["rovers"]},
            ),
        ):
            gauge = GaugeMetricFamily(f"ehwsn_{name}", text, labels=[label])
            for key, value in values.items():
                if value is not None:
                    gauge.add_metric([key], value)
            yield gauge


def metrics_text(state: LiveState) -> bytes:
    """In Prometheus's text format."""
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_MissionCollector(state))
    return generate_latest(registry)
