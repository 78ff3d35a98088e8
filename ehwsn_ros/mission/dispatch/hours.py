"""The site's calendar on the mission's clock."""

import math

from ehwsn_ros.model.actor import INSTANT_S, is_due
from ehwsn_ros.model.calendar import EARLIEST_DATE_S, NO_CLOSURE, Closure, SiteCalendar


class WorkingHours:
    """Says whether rovers may be out now, until when, and which areas are closed."""

    def __init__(self, calendar: SiteCalendar) -> None:
        self._calendar = calendar
        self.offset_s = 0.0  # from the mission's clock to Unix time
        self.closure = NO_CLOSURE  # the one under way, or the next
        self.reason = ""  # why rovers must be at home now, if they must
        self.closed: tuple[str, ...] = ()
        self.date_is_unset = False
        self.wake_s = -math.inf

    def set_date(self, offset_s: float, now_s: float) -> None:
        """Takes the computer's own date, which it may not have been told yet."""
        self.date_is_unset = now_s + offset_s < EARLIEST_DATE_S
        self.change(self._calendar, offset_s)

    def change(self, calendar: SiteCalendar, offset_s: float) -> None:
        """Takes a new calendar, or a new date. The next `update` applies it."""
        self._calendar = calendar
        self.offset_s = offset_s
        self.wake_s = -math.inf

    def update(self, now_s: float) -> bool:
        """Returns whether anything may have changed."""
        if not is_due(self.wake_s, now_s):
            return False
        calendar = self._calendar
        ends_s = (end_s for area in calendar.closed_areas for end_s in (area.start_s, area.end_s))
        if self.date_is_unset and (
            calendar.shifts or calendar.no_go or any(map(math.isfinite, ends_s))
        ):
            self.reason = "the computer's date is not set"
            self.closure = NO_CLOSURE
            self.closed = tuple(area.name for area in calendar.closed_areas)
            self.wake_s = math.inf
            return True
        date_s = now_s + self.offset_s + 2 * INSTANT_S
        start_s, end_s, reason = calendar.closure(date_s)
        self.reason = f"{reason}, until {calendar.written(end_s)}" if start_s <= date_s else ""
        self.closure = Closure(start_s - self.offset_s, end_s - self.offset_s, reason)
        self.closed = calendar.closed_at(date_s)
        self.wake_s = calendar.next_change_s(date_s) - self.offset_s
        return True
