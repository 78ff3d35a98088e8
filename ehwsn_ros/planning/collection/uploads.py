"""What sensors would send to a rover parked at each site."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.radio import Radio

_NOTHING_BYTES = 1e-6


class Links(NamedTuple):
    """The sensors in range of one site."""

    sensors: Array
    bytes_per_s: Array
    j_per_byte: Array


class Uploads:
    """Follows a tour stop by stop. Sensors in range send at once, each until it is out of data or
    energy. The utility is the sum of the square roots of the shares collected (Ren, eq. 4.3).
    """

    def __init__(
        self, positions_m: Array, stored_bytes: Array, energy_j: Array, radio: Radio, sites_m: Array
    ) -> None:
        self.stored_bytes = stored_bytes
        self.collected_bytes = np.zeros(len(stored_bytes))
        self.energy_j = energy_j.astype(float)
        self.links = []
        for site, near in zip(
            sites_m, KDTree(positions_m).query_ball_point(sites_m, radio.range_m), strict=True
        ):
            sensors = np.array(sorted(near), dtype=int)
            rates, costs = radio.link(np.hypot(*(positions_m[sensors] - site).T))
            useful = (rates > 0) & (stored_bytes[sensors] > 0)
            self.links.append(Links(sensors[useful], rates[useful], costs[useful]))

    @property
    def utility(self) -> float:
        holding = self.stored_bytes > 0
        return float(np.sqrt(self.collected_bytes[holding] / self.stored_bytes[holding]).sum())

    def survival_s(self, site: int) -> Array:
        """How long each sensor in range could go on sending (Ren, eq. 4.2)."""
        sensors, rates, costs = self.links[site]
        left = self.stored_bytes[sensors] - self.collected_bytes[sensors]
        affordable = np.divide(
            self.energy_j[sensors], costs, out=np.full(len(costs), np.inf), where=costs > 0
        )
        sendable = np.minimum(left, affordable)
        return np.where(sendable > _NOTHING_BYTES, sendable / rates, 0.0)

    def gains(self, site: int, dwells_s: Array) -> Array:
        """The utility that each of these dwell times would add."""
        survival_s = self.survival_s(site)
        live = survival_s > 0
        sensors, rates = self.links[site].sensors[live], self.links[site].bytes_per_s[live]
        sent = np.minimum(dwells_s[:, None], survival_s[live]) * rates
        before, stored = self.collected_bytes[sensors], self.stored_bytes[sensors]
        return (np.sqrt((before + sent) / stored) - np.sqrt(before / stored)).sum(axis=1)

    def dwell(self, site: int, dwell_s: float) -> Array:
        """Books a stop, and returns the sensors that sent something."""
        sensors, rates, costs = self.links[site]
        sent = np.minimum(dwell_s, self.survival_s(site)) * rates
        total = self.collected_bytes[sensors] + sent
        self.collected_bytes[sensors] = np.minimum(total, self.stored_bytes[sensors])
        self.energy_j[sensors] = np.maximum(self.energy_j[sensors] - sent * costs, 0)
        return sensors[sent > 0]
