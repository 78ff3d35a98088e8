"""The hardware of a field of sensors."""

from dataclasses import dataclass
from functools import cached_property

from ehwsn_ros.model.arrays import Array

MAX_SENSORS = 10_000


@dataclass(frozen=True, eq=False)
class Sensors:
    """The sensors' hardware, as arrays with one entry for each sensor.

    Each field has the name and the unit of its key in the scenario. A sensor's index is its "row".
    """

    ids: tuple[str, ...]
    positions_m: Array
    capacity_j: Array
    initial_charge: Array
    request_below: Array
    restart_above: Array
    store_efficiency: Array
    leak_per_day: Array
    panel_w: Array
    sunlight: Array
    idle_w: Array
    sample_j: Array
    sample_period_s: Array
    reading_bytes: Array
    buffer_bytes: Array
    backlog_s: Array
    retired: Array  # a retired sensor keeps its row and its history, and is no longer served

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def rows(self) -> dict[str, int]:
        """The row of each sensor id."""
        return {sensor: row for row, sensor in enumerate(self.ids)}

    @property
    def load_w(self) -> Array:
        """Each sensor's mean power draw while awake, without radio uploads."""
        return self.idle_w + self.sample_j / self.sample_period_s
