"""A local search that keeps every slot connected and every budget."""

from collections.abc import Iterable

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.connectivity import SINK, as_bitset, members, path_to
from ehwsn_ros.scheduling.coverage.greedy import fill
from ehwsn_ros.scheduling.coverage.partial_schedule import CoverageInstance, PartialSchedule
from ehwsn_ros.scheduling.deadline import Deadline

_MAX_SWEEPS = 8
_MAX_PERTURBED = 6
_MIN_GAIN = 1e-12  # of the bound


class CoverageSearch(PartialSchedule):
    """A schedule that improves itself, and logs its switches so that it can undo them."""

    def __init__(self, instance: CoverageInstance, awake: Array, deadline: Deadline) -> None:
        super().__init__(instance, awake)
        self._deadline = deadline
        self._random = np.random.default_rng(instance.seed)
        self._min_gain = _MIN_GAIN * instance.bound
        self._seen_by = instance.sees.T.tocsr()
        self._useful = np.flatnonzero(instance.budgets * instance.sees.getnnz(axis=1))
        self._usable = as_bitset(instance.budgets > 0)
        self._undo_log: list[tuple[int, int]] = []

    def switch(self, sensor: int, slot: int) -> None:
        super().switch(sensor, slot)
        self._undo_log.append((sensor, slot))

    def descend(self) -> None:
        """Moves wakings to better slots, and wakes relays for sensors with energy to spare."""
        for _ in range(_MAX_SWEEPS):
            self._undo_log.clear()
            self._improve_each(self._useful.tolist())
            while self.instance.connectivity.needs_relays and self._extend():
                pass
            if not self._undo_log:
                return

    def explore(self, effort: int, target_quality: float) -> None:
        """Forces a sensor into a slot, repairs what that breaks, and keeps the result if no worse.

        `effort` counts the sensors looked at and switched, so it ends alike on every machine.
        """
        quality = self.quality()
        while effort > 0 and quality < target_quality:
            if self._deadline.passed():
                return
            self._undo_log.clear()
            effort -= self._perturb()
            effort -= len(self._undo_log)
            if (now := self.quality()) >= quality - self._min_gain:
                quality = now
                continue
            for sensor, slot in reversed(self._undo_log):
                super().switch(sensor, slot)

    def trim(self) -> None:
        """Puts to sleep each sensor that neither adds anything nor relays."""
        for slot in range(self.instance.slots):
            slept = True
            while slept and not self._deadline.passed():
                slept = False
                for sensor in np.flatnonzero(self.awake[slot] > (self.gains(slot, 1) > 0)).tolist():
                    if not self.marginal_gains(sensor)[slot] and not self._cut_off(sensor, slot):
                        self.switch(sensor, slot)
                        slept = True

    def _cut_off(self, sensor: int, slot: int) -> int:
        connectivity = self.instance.connectivity
        return (
            connectivity.cut_off(as_bitset(self.awake[slot]), sensor)
            if connectivity.needs_relays
            else 0
        )

    def _improve_each(self, sensors: Iterable[int]) -> None:
        for sensor in sensors:
            while not self._deadline.passed() and self._improve(sensor):
                pass

    def _improve(self, sensor: int) -> bool:
        marginal_gains = self.marginal_gains(sensor)
        awake = self.awake[:, sensor]
        gains = marginal_gains * ((self.relays[:, sensor] > 0) > awake)
        best = int(gains.argmax())
        if (gain := gains[best] - self._min_gain) <= 0:
            return False
        if not self.slots_left[sensor]:
            poorer = sorted(
                np.flatnonzero(awake & (marginal_gains < gain)).tolist(),
                key=marginal_gains.__getitem__,
            )
            spare = next((slot for slot in poorer if not self._cut_off(sensor, slot)), None)
            if spare is None:
                return False
            self.switch(sensor, spare)
        self.switch(sensor, best)
        return True

    def _extend(self) -> bool:
        """Adds to each slot the path with the most gain for each sensor on it."""
        changes = len(self._undo_log)
        for slot in range(self.instance.slots):
            gains = self.gains(slot) * (self.slots_left > 0) * ~self.awake[slot]
            if gains.max() <= self._min_gain or self._deadline.passed():
                continue
            hops = {}
            along = {SINK: (0.0, 0)}  # a path's gain and length
            own = gains.tolist()
            for sensor, hop in self.instance.connectivity.paths(
                as_bitset(self.awake[slot]), as_bitset(self.slots_left > 0)
            ):
                gain, length = along[hop]
                hops[sensor] = hop
                along[sensor] = (gain + own[sensor], length + 1)
            best = max(hops, key=lambda end: along[end][0] / along[end][1], default=SINK)
            if along[best][0] > self._min_gain:
                for sensor in path_to(best, hops):
                    self.switch(sensor, slot)
                fill(self, [slot], self._deadline)
        return len(self._undo_log) > changes

    def _perturb(self) -> int:
        """Makes one random change and repairs it. Returns how many sensors it looked at."""
        random = self._random
        sensor = int(random.choice(self._useful))
        slot = int(random.integers(self.instance.slots))
        if self.awake[slot, sensor]:
            self._sleep(sensor, slot)
        else:
            for relay in self._path(sensor, slot):
                if not self.slots_left[relay]:
                    self._sleep(relay, int(random.choice(np.flatnonzero(self.awake[:, relay]))))
                self.switch(relay, slot)
        moved, slots = (list(dict.fromkeys(part)) for part in zip(*self._undo_log, strict=True))
        seen_by = self._seen_by
        target = random.choice(self.instance.targets_of[sensor])
        rivals = seen_by.indices[seen_by.indptr[target] : seen_by.indptr[target + 1]]
        others = random.permutation(rivals[rivals != sensor])[:_MAX_PERTURBED].tolist()
        self._improve_each(others)
        fill(self, slots, self._deadline)
        self._improve_each(moved)
        return len(others) + len(slots) + len(moved)

    def _path(self, sensor: int, slot: int) -> list[int]:
        """By relays that have energy to spare, if there is such a way."""
        if self.relays[slot, sensor]:
            return [sensor]
        hops = {}
        for usable in (as_bitset(self.slots_left > 0) | 1 << sensor, self._usable):
            for found, hop in self.instance.connectivity.paths(as_bitset(self.awake[slot]), usable):
                hops[found] = hop
                if found == sensor:
                    return path_to(sensor, hops)
        raise AssertionError("a sensor with a budget has a path to the sink")

    def _sleep(self, sensor: int, slot: int) -> None:
        for other in members(self._cut_off(sensor, slot) | 1 << sensor):
            self.switch(other, slot)
