"""The hardware of a field of sensors."""

from dataclasses import dataclass
from functools import cached_property

from ehwsn_ros.model.arrays import Array

MAX_SENSORS = 10_000


@dataclass(frozen=True, eq=False)
class Sensors:
    """One array entry a sensor. The names are those of the scenario format."""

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

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def rows(self) -> dict[str, int]:
        return {sensor: row for row, sensor in enumerate(self.ids)}

    @property
    def load_w(self) -> Array:
        """The mean draw while awake, the radio's uploads aside."""
        return self.idle_w + self.sample_j / self.sample_period_s
