"""A scenario's `start`, `hours`, `site.time_zone` and `site.closed_areas`."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone, tzinfo

import shapely

from ehwsn_ros.io.dates import parse_date, parse_zone
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.scenario import site_geometry
from ehwsn_ros.model.calendar import ClosedArea, Closure, Shift, SiteCalendar
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.vehicle import Rover

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOURS = re.compile(r"(.*?) *(\d\d?):([0-5]\d) *- *(\d\d?):([0-5]\d)", re.ASCII)
_DAY = timedelta(days=1)
_UNDATED_YEAR = 2025


def start_of(document: Document) -> float | None:
    """The Unix time of the scenario's `start`, if it has one."""
    if "start" not in document:
        return None
    return parse_date("start", document["start"], zone_of(document))


def date_weather(document: Document, datum: Datum | None) -> None:
    """Sets the simulated sun by `start`, if the scenario has one."""
    if (start_s := start_of(document)) is None:
        return
    start = datetime.fromtimestamp(start_s, zone_of(document))
    if datum is None:
        solar = start - (start.dst() or timedelta())
    else:
        solar = start.astimezone(timezone.utc) + timedelta(hours=datum.longitude / 15)
    document["weather"]["start_day"] = solar.timetuple().tm_yday
    document["weather"]["start_hour"] = round(solar.hour + solar.minute / 60, 4)


def calendar_from(
    document: Document, frame: site_geometry.SiteFrame, rovers: Sequence[Rover], notes: list[str]
) -> SiteCalendar:
    """Also rewrites the closed areas in map metres, so that the document needs no datum."""
    zone = zone_of(document)
    hours = document.get("hours", {})
    working = hours.get("working", [])
    shifts = [
        shift
        for text in ([working] if isinstance(working, str) else working)
        for shift in _shifts(text)
    ]
    no_go = [
        Closure(*_span(f"hours.no_go[{i}]", entry, zone), entry.get("reason") or "a no-go window")
        for i, entry in enumerate(hours.get("no_go", []))
    ]
    areas = list(_closed_areas(document["site"], frame, rovers, zone))
    if (shifts or no_go) and "time_zone" not in document["site"]:
        notes.append("site.time_zone is not given, so the hours are in UTC")
    if (start_s := start_of(document)) is None:
        start_s = _undated_start_s(document["weather"], zone, [*no_go, *areas])
    dated = "start" in document
    return SiteCalendar(zone, start_s, dated, tuple(shifts), tuple(no_go), tuple(areas))


def zone_of(document: Document) -> tzinfo:
    """The site's time zone, which is UTC unless the scenario gives one."""
    try:
        return parse_zone(document["site"].get("time_zone")) or timezone.utc
    except InputError as error:
        raise InputError(f"site.{error}") from None


def _shifts(text: str) -> Iterator[Shift]:
    """Hours that end before they begin run on into the next day."""
    error = InputError(
        f"hours.working has {quoted(text)}; write it as 06:00-20:00, mon-fri 06:00-20:00 or "
        "sat,sun 22:00-04:00"
    )
    if not (found := _HOURS.fullmatch(re.sub("[\u2013\u2014]", "-", text.strip().lower()))):
        raise error
    start, end = (timedelta(hours=int(found[i]), minutes=int(found[i + 1])) for i in (2, 4))
    if start >= _DAY or end > _DAY or start == end:
        raise error
    for days in (found[1] or "mon-sun").split(","):
        ends = [_weekday(name.strip()) for name in days.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise error
        for later in range((ends[-1] - ends[0]) % 7 + 1):
            yield Shift((ends[0] + later) % 7, start, end + _DAY * (end < start))


def _weekday(name: str) -> int:
    return next((i for i, day in enumerate(_WEEKDAYS) if name[2:] and day.startswith(name)), -1)


def _span(where: str, entry: Document, zone: tzinfo) -> tuple[float, float]:
    start_s = parse_date(f"{where}.from", entry["from"], zone) if "from" in entry else -math.inf
    end_s = math.inf
    if "until" in entry:
        end_s = parse_date(f"{where}.until", entry["until"], zone, ends=True)
    if end_s <= start_s:
        raise InputError(f"{where}.until must be later than its `from`")
    return start_s, end_s


def _closed_areas(
    site: Document, frame: site_geometry.SiteFrame, rovers: Sequence[Rover], zone: tzinfo
) -> Iterator[ClosedArea]:
    entries = site.get("closed_areas", [])
    names = [entry["name"] for entry in entries]
    for index, entry in enumerate(entries):
        where = f"site.closed_areas[{index}]"
        name, shape = site_geometry.named_shape(frame, where, entry)
        if names.count(name) > 1:
            raise InputError(f"site.closed_areas has {quoted(name)} twice; rename one")
        for rover in rovers:
            if shape.distance(shapely.Point(rover.depot)) <= 1.5 * site["clearance_m"]:
                raise InputError(
                    f"the area {quoted(name)} would close the depot of {rover.name}; draw it "
                    "further off, or use a hold"
                )
        dates = {key: entry[key] for key in ("from", "until") if key in entry}
        entries[index] = {"name": name, "corners": site_geometry.corners(shape), **dates}
        yield ClosedArea(name, shape, *_span(where, entry, zone))


def _undated_start_s(
    weather: Document, zone: tzinfo, spans: Sequence[Closure | ClosedArea]
) -> float:
    """The weather's day and hour, in the last year that is before the first dated end."""
    into_year = timedelta(days=weather["start_day"] - 1, hours=weather["start_hour"])

    def start_s(year: int) -> float:
        return (datetime(year, 1, 1, tzinfo=zone) + into_year).timestamp()

    dates_s = (span.end_s if span.end_s < math.inf else span.start_s for span in spans)
    if (first_s := min(filter(math.isfinite, dates_s), default=None)) is None:
        return start_s(_UNDATED_YEAR)
    year = datetime.fromtimestamp(first_s, zone).year
    return start_s(year if start_s(year) < first_s else year - 1)
