"""What sensors would send to a rover parked at each site."""

import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.radio import Radio

NOTHING_BYTES = 1e-6
_SITES_AT_ONCE = 200

Visits = list[tuple[int, float]]  # each stop's site and dwell time


class SiteLinks(NamedTuple):
    """The sensors in range of a site."""

    sensors: Array
    bytes_per_s: Array
    j_per_byte: Array


class UploadModel:
    """Tracks what each sensor has uploaded, as a tour is built stop by stop.

    Sensors in range send at once, each until it is out of data or energy. The utility is the sum of
    the square roots of the shares collected (Ren, eq. 4.3).
    """

    def __init__(
        self, positions_m: Array, stored_bytes: Array, energy_j: Array, radio: Radio, sites_m: Array
    ) -> None:
        self.stored_bytes = stored_bytes
        self.collected_bytes = np.zeros(len(stored_bytes))
        self.energy_j = energy_j.astype(float)
        self.range_m = radio.range_m
        # Every site's links end to end, and the site that each belongs to.
        self.link_sites, self.all_links = _links(positions_m, stored_bytes > 0, radio, sites_m)
        sensors, rates, costs = self.all_links
        bounds = np.searchsorted(self.link_sites, np.arange(len(sites_m) + 1)).tolist()
        self.links = [SiteLinks(sensors[a:b], rates[a:b], costs[a:b]) for a, b in pairwise(bounds)]

    def fork(self) -> "UploadModel":
        """A copy on which to try a tour."""
        other = copy.copy(self)
        other.collected_bytes = self.collected_bytes.copy()
        other.energy_j = self.energy_j.copy()
        return other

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
        return np.where(sendable > NOTHING_BYTES, sendable / rates, 0.0)

    def gains(self, site: int, dwells_s: Array) -> Array:
        """The utility that each of these dwell times would add."""
        survival_s = self.survival_s(site)
        live = survival_s > 0
        sensors = self.links[site].sensors[live]
        rates = self.links[site].bytes_per_s[live]
        before = self.collected_bytes[sensors]
        stored = self.stored_bytes[sensors]
        table = np.minimum(dwells_s[:, None], survival_s[live])  # large, so changed in place
        table *= rates
        table += before
        table /= stored
        np.sqrt(table, out=table)
        table -= np.sqrt(before / stored)
        return table.sum(axis=1)

    def dwell(self, site: int, dwell_s: float) -> Array:
        """Books a stop, and returns the sensors that sent something."""
        sensors, rates, costs = self.links[site]
        sent = np.minimum(dwell_s, self.survival_s(site)) * rates
        total = self.collected_bytes[sensors] + sent
        self.collected_bytes[sensors] = np.minimum(total, self.stored_bytes[sensors])
        self.energy_j[sensors] = np.maximum(self.energy_j[sensors] - sent * costs, 0)
        return sensors[sent > 0]


def _links(
    positions_m: Array, holding: Array, radio: Radio, sites_m: Array
) -> tuple[Array, SiteLinks]:
    rows = np.flatnonzero(holding)
    parts = []
    for first in range(0, max(len(sites_m), 1), _SITES_AT_ONCE):
        distances_m = cdist(sites_m[first : first + _SITES_AT_ONCE], positions_m[rows])
        sites, near = np.nonzero(distances_m <= radio.range_m)
        parts.append((first + sites, rows[near], *radio.link(distances_m[sites, near])))
    sites, *columns = map(np.concatenate, zip(*parts, strict=True))
    return sites, SiteLinks(*columns)
