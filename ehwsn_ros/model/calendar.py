"""When rovers may work, and where, by the site's own calendar. Times are Unix seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

import shapely

EARLIEST_DATE_S = 1.6e9  # in 2020; a computer that has not been told the date is before it
_DAYS_AROUND = range(-8, 10)  # so that a week's longest gap has both of its ends


class Shift(NamedTuple):
    """Working hours that begin on one day of the week. They may run on past midnight."""

    weekday: int  # 0 is Monday
    start: timedelta  # after midnight, by the site's clocks
    end: timedelta


class Closure(NamedTuple):
    """A time during which rovers stay at home."""

    start_s: float
    end_s: float
    reason: str


class ClosedArea(NamedTuple):
    """Ground that rovers keep out of for a time. Either end may be infinite."""

    name: str
    shape: shapely.Polygon
    start_s: float
    end_s: float


NO_CLOSURE = Closure(math.inf, math.inf, "")


@dataclass(frozen=True)
class SiteCalendar:
    """The site's time zone, its working hours, and what is planned on certain dates."""

    zone: tzinfo = timezone.utc
    start_s: float = 0.0  # when a simulated mission begins
    dated: bool = False  # whether the scenario gave that date; otherwise its year is made up
    shifts: tuple[Shift, ...] = ()  # none means at all hours
    no_go: tuple[Closure, ...] = ()
    closed_areas: tuple[ClosedArea, ...] = ()

    def closure(self, now_s: float) -> Closure:
        """The closure that is under way, or else the next. Those that touch count as one."""
        first = min(self._closures(now_s), default=NO_CLOSURE)
        end_s = first.end_s
        while end_s < math.inf and (
            following := [each.end_s for each in self._closures(end_s) if each.start_s <= end_s]
        ):
            end_s = max(following)
        return first._replace(end_s=end_s)

    def closed_at(self, now_s: float) -> tuple[str, ...]:
        """The names of the areas that are closed."""
        return tuple(area.name for area in self.closed_areas if area.start_s <= now_s < area.end_s)

    def next_change_s(self, now_s: float) -> float:
        """When a closure or a closed area next begins or ends."""
        spans: list[Closure | ClosedArea] = [*self._closures(now_s), *self.closed_areas]
        edges_s = (edge_s for span in spans for edge_s in (span.start_s, span.end_s))
        return min((edge_s for edge_s in edges_s if edge_s > now_s), default=math.inf)

    def local(self, time_s: float) -> datetime:
        """The date and time by the site's clocks."""
        return datetime.fromtimestamp(time_s, self.zone)

    def written(self, time_s: float) -> str:
        """The date and time as people read them, such as "2027-05-03 06:00"."""
        return f"{self.local(time_s):%Y-%m-%d %H:%M}"

    def span_of(self, area: ClosedArea) -> str:
        """Such as "until 2027-05-03 06:00". It is empty for an area with no dates."""
        ends = (("from", area.start_s), ("until", area.end_s))
        return " ".join(
            f"{word} {self.written(at_s)}" for word, at_s in ends if math.isfinite(at_s)
        )

    def _closures(self, now_s: float) -> list[Closure]:
        return [each for each in (*self.no_go, *self._off_hours(now_s)) if each.end_s > now_s]

    def _off_hours(self, now_s: float) -> Iterator[Closure]:
        if not self.shifts:
            return
        today = datetime.combine(self.local(now_s).date(), time(), self.zone)
        midnights = [today + timedelta(days=days) for days in _DAYS_AROUND]
        working = sorted(
            ((midnight + shift.start).timestamp(), (midnight + shift.end).timestamp())
            for midnight in midnights
            for shift in self.shifts
            if shift.weekday == midnight.weekday()
        )
        worked_until_s = working[0][1]
        for start_s, end_s in working:
            if start_s > worked_until_s:
                yield Closure(worked_until_s, start_s, "outside working hours")
            worked_until_s = max(worked_until_s, end_s)
