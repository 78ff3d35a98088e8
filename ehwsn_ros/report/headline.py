"""The sentence with which a report begins."""

from ehwsn_ros.model.document import Document
from ehwsn_ros.report.units import counted, duration, size

_LEAST_GAIN = 0.01  # of the downtime without a rover; any less is called the same


def headline(summary: Document, bytes_brought: int) -> str:
    """What the rovers achieved. `bytes_brought` leaves out data that needed no rover."""
    if not summary["duration_s"]:
        over = summary["state"] != "running"
        return f"The run {'ended before it recorded' if over else 'has not yet recorded'} anything."
    span = duration(summary["duration_s"])
    opening = {
        "finished": f"In {span}",
        "interrupted": f"In the {span} before the run was interrupted",
    }.get(summary["state"], f"In the {span} so far")
    who = "the rover" if summary["rovers"] == 1 else f"the {summary['rovers']} rovers"
    brought = f" and brought home {size(bytes_brought)} of data" if bytes_brought else ""
    tell = _of_real_sensors if summary["downtime_presumed"] else _of_simulated_sensors
    return f"{opening}, {tell(summary, who, brought)}."


def _made(charges: int, noun: str) -> str:
    return f"made {counted(charges, noun)}" if charges else f"made no {noun}s"


def _of_real_sensors(summary: Document, who: str, brought: str) -> str:
    did = f"{who} {_made(summary['charges'], 'confirmed charge')}{brought}"
    if not (count := summary["sensors_gone_dark"]):
        return f"{did}; no sensor was presumed dark"
    which = (
        f"{count:,} of {counted(summary['sensors'], 'sensor')} {'was' if count == 1 else 'were'}"
    )
    return f"{did}; {which} presumed dark, for {duration(summary['downtime_s'])} in all"


def _of_simulated_sensors(summary: Document, who: str, brought: str) -> str:
    alone = summary["without_rover"]
    dark_s = summary["downtime_s"]
    alone_s = alone["downtime_s"]
    did = f"{who} {_made(summary['charges'], 'charge')}{brought}"
    if not (dark_s or alone_s):
        return f"{did}; no sensor went dark, nor would any have without a rover"
    if dark_s > alone_s * (1 - _LEAST_GAIN):
        worse = dark_s > alone_s * (1 + _LEAST_GAIN)
        against = f"more than the {duration(alone_s)}" if worse else "about the same as"
        return f"{did}, but sensor downtime was {duration(dark_s)}, {against} without a rover"
    if not summary["charges"]:  # so the gain is not the rover's
        return (
            f"{did}; sensor downtime was {duration(dark_s)}, against {duration(alone_s)} "
            "in the field left alone"
        )
    if summary["schedulers"]:
        who += " and the schedules"
    if not dark_s:
        saved = counted(alone["sensors_gone_dark"], "sensor")
        return f"{who} kept every sensor running{brought}; left alone, {saved} would have gone dark"
    return f"{who} cut sensor downtime from {duration(alone_s)} to {duration(dark_s)}{brought}"
