"""One scheduler's current schedule, the forecast behind it, and its score."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.harvest_forecast import SLOT_S, ExpectedHarvest
from ehwsn_ros.mission.sensor_scheduling.adapter import ModeEffect, ModeTable, SchedulerAdapter
from ehwsn_ros.model.actor import INSTANT_S, is_due
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.schedules import Score, SensorSchedules

_LEAST_OF_A_DAY = 0.1  # a miss is judged against at least this share of a day's harvest
_SLOTS_SAMPLED = 48


class ActiveSchedule:
    """The schedule that the sensors follow now, for one family of schedulers.

    The next one is to be made at `due_s`. Times are seconds since the mission began.
    """

    def __init__(self, kind: str, adapter: SchedulerAdapter) -> None:
        self.kind = kind
        self.adapter = adapter
        self.due_s = 0.0
        self.charged_j = 0.0  # by rovers, since the schedule was made
        self._schedules = SensorSchedules(0.0, kind, 0.0, 1.0, np.empty((0, 0)))
        self._basis: tuple[ExpectedHarvest, Array] | None = None  # forecast, harvest so far
        self._recent = 0.0
        self._recent_s = 0.0
        self._total = 0.0
        self._total_s = 0.0

    def adopt(
        self, now_s: float, mode_table: ModeTable, forecast: ExpectedHarvest, stored_j: Array
    ) -> None:
        """Takes a new schedule. `stored_j` is each sensor's total harvest so far."""
        self._schedules = SensorSchedules(now_s, self.kind, *mode_table)
        self.due_s = mode_table.end_s
        self._basis = (forecast, stored_j)
        self.charged_j = 0.0

    def put_off(self, until_s: float) -> None:
        """Keeps the present schedule, and makes no new one before `until_s`."""
        self.due_s = until_s
        self._basis = None

    def announcement(self, start_s: float) -> SensorSchedules:
        """The schedule as a message, on the clock of a mission that began at `start_s`."""
        schedules = self._schedules
        return replace(
            schedules, time_s=start_s + schedules.time_s, start_s=start_s + schedules.start_s
        )

    def has_strayed(self, now_s: float, stored_j: Array, share: float) -> bool:
        """Whether the harvest has missed its forecast by more than `share` since it was made.

        A rover's charge counts as harvest that was not forecast.
        """
        since_s = self._schedules.time_s
        if self._basis is None or not is_due(since_s + SLOT_S, now_s):
            return False
        forecast, before_j = self._basis
        expected_j = forecast.harvest_j(since_s, now_s - since_s, 1)[:, 0]
        least_j = _LEAST_OF_A_DAY * forecast.harvest_j(since_s, 86_400, 1).sum()
        missed_j = np.abs(stored_j - before_j - expected_j).sum() if stored_j.any() else 0.0
        return bool(missed_j + self.charged_j > share * max(expected_j.sum(), least_j))

    def mean_effect(self, now_s: float) -> ModeEffect:
        """The mean effect on each sensor, over what is left of the schedule."""
        ahead = self._schedules.modes[:, max(self._schedules.slot_at(now_s), 0) :].T
        columns = ahead[:: len(ahead) // _SLOTS_SAMPLED + 1] if len(ahead) else [self.adapter.usual]
        effects = [self.adapter.effect(modes) for modes in columns]
        return ModeEffect(*(sum(parts) / len(effects) for parts in zip(*effects, strict=True)))

    def observe(self, start_s: float, end_s: float, dark: Array) -> None:
        """Adds the time from `start_s` to `end_s` to the score. `dark` has a flag a sensor."""
        while start_s < end_s - INSTANT_S:
            until_s = min(self._schedules.next_change_s(start_s), end_s)
            modes = self._schedules.modes_at(start_s)
            mean = self.adapter.score(
                start_s, until_s, self.adapter.usual if modes is None else modes, dark
            )
            self._recent += float(mean) * (until_s - start_s)
            self._recent_s += until_s - start_s
            start_s = until_s

    def score(self, time_s: float) -> Score | None:
        """The mean score overall and since the last call. None if nothing was observed since."""
        recent = self._recent
        span_s = self._recent_s
        self._recent = 0.0
        self._recent_s = 0.0
        if not span_s:
            return None
        self._total += recent
        self._total_s += span_s
        means = (self._total / self._total_s, recent / span_s)
        return Score(time_s, self.kind, self.adapter.measure, *means, span_s)
