"""A local search that keeps every slot connected and every budget."""

from collections.abc import Iterable

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.connectivity import SINK, as_set, members, path_to
from ehwsn_ros.scheduling.coverage.greedy import fill
from ehwsn_ros.scheduling.coverage.partial_schedule import CoverageInstance, PartialSchedule
from ehwsn_ros.scheduling.deadline import Deadline

_MOST_SWEEPS = 8
_MOST_DISTURBED = 6
_NOTHING = 1e-12  # of the bound


class CoverageSearch(PartialSchedule):
    def __init__(self, watch: CoverageInstance, awake: Array, deadline: Deadline) -> None:
        super().__init__(watch, awake)
        self._deadline = deadline
        self._random = np.random.default_rng(watch.seed)
        self._least = _NOTHING * watch.bound
        self._seers = watch.sees.T.tocsr()
        self._useful = np.flatnonzero(watch.budgets * watch.sees.getnnz(axis=1))
        self._usable = as_set(watch.budgets > 0)
        self._journal: list[tuple[int, int]] = []

    def switch(self, sensor: int, slot: int) -> None:
        super().switch(sensor, slot)
        self._journal.append((sensor, slot))

    def descend(self) -> None:
        """Moves wakings to better slots, and wakes relays for sensors with energy to spare."""
        for _ in range(_MOST_SWEEPS):
            self._journal.clear()
            self._settle(self._useful.tolist())
            while self.watch.links.needs_relays and self._extend():
                pass
            if not self._journal:
                return

    def explore(self, effort: int, enough: float) -> None:
        """Forces a sensor into a slot, mends what that breaks, and keeps the result if no worse.

        `effort` counts the sensors looked at and switched, so it ends alike on every machine.
        """
        quality = self.quality()
        while effort > 0 and quality < enough:
            if self._deadline.passed():
                return
            self._journal.clear()
            effort -= self._disturb()
            effort -= len(self._journal)
            if (now := self.quality()) >= quality - self._least:
                quality = now
                continue
            for sensor, slot in reversed(self._journal):
                super().switch(sensor, slot)

    def trim(self) -> None:
        """Puts to sleep each sensor that neither adds anything nor relays."""
        for slot in range(self.watch.slots):
            slept = True
            while slept and not self._deadline.passed():
                slept = False
                for sensor in np.flatnonzero(self.awake[slot] > (self.gains(slot, 1) > 0)).tolist():
                    if not self.worth(sensor)[slot] and not self._cut_off(sensor, slot):
                        self.switch(sensor, slot)
                        slept = True

    def _cut_off(self, sensor: int, slot: int) -> int:
        links = self.watch.links
        return links.cut_off(as_set(self.awake[slot]), sensor) if links.needs_relays else 0

    def _settle(self, sensors: Iterable[int]) -> None:
        for sensor in sensors:
            while not self._deadline.passed() and self._improve(sensor):
                pass

    def _improve(self, sensor: int) -> bool:
        worth = self.worth(sensor)
        awake = self.awake[:, sensor]
        gains = worth * ((self.relays[:, sensor] > 0) > awake)
        best = int(gains.argmax())
        if (gain := gains[best] - self._least) <= 0:
            return False
        if not self.left[sensor]:
            poorer = sorted(np.flatnonzero(awake & (worth < gain)).tolist(), key=worth.__getitem__)
            spare = next((slot for slot in poorer if not self._cut_off(sensor, slot)), None)
            if spare is None:
                return False
            self.switch(sensor, spare)
        self.switch(sensor, best)
        return True

    def _extend(self) -> bool:
        """Adds to each slot the path with the most gain for each sensor on it."""
        changes = len(self._journal)
        for slot in range(self.watch.slots):
            gains = self.gains(slot) * (self.left > 0) * ~self.awake[slot]
            if gains.max() <= self._least or self._deadline.passed():
                continue
            hops = {}
            along = {SINK: (0.0, 0)}
            own = gains.tolist()  # a path's gain and length
            for sensor, hop in self.watch.links.paths(
                as_set(self.awake[slot]), as_set(self.left > 0)
            ):
                gain, length = along[hop]
                hops[sensor] = hop
                along[sensor] = (gain + own[sensor], length + 1)
            best = max(hops, key=lambda end: along[end][0] / along[end][1], default=SINK)
            if along[best][0] > self._least:
                for sensor in path_to(best, hops):
                    self.switch(sensor, slot)
                fill(self, [slot], self._deadline)
        return len(self._journal) > changes

    def _disturb(self) -> int:
        """Returns how many sensors it looked at."""
        random = self._random
        sensor = int(random.choice(self._useful))
        slot = int(random.integers(self.watch.slots))
        if self.awake[slot, sensor]:
            self._sleep(sensor, slot)
        else:
            for relay in self._path(sensor, slot):
                if not self.left[relay]:
                    self._sleep(relay, int(random.choice(np.flatnonzero(self.awake[:, relay]))))
                self.switch(relay, slot)
        moved, slots = (list(dict.fromkeys(part)) for part in zip(*self._journal, strict=True))
        seers = self._seers
        target = random.choice(self.watch.targets_of[sensor])
        rivals = seers.indices[seers.indptr[target] : seers.indptr[target + 1]]
        others = random.permutation(rivals[rivals != sensor])[:_MOST_DISTURBED].tolist()
        self._settle(others)
        fill(self, slots, self._deadline)
        self._settle(moved)
        return len(others) + len(slots) + len(moved)

    def _path(self, sensor: int, slot: int) -> list[int]:
        """By relays that have energy to spare, if there is such a way."""
        if self.relays[slot, sensor]:
            return [sensor]
        hops = {}
        for usable in (as_set(self.left > 0) | 1 << sensor, self._usable):
            for found, hop in self.watch.links.paths(as_set(self.awake[slot]), usable):
                hops[found] = hop
                if found == sensor:
                    return path_to(sensor, hops)
        raise AssertionError("a sensor with a budget has a path to the sink")

    def _sleep(self, sensor: int, slot: int) -> None:
        for other in members(self._cut_off(sensor, slot) | 1 << sensor):
            self.switch(other, slot)
