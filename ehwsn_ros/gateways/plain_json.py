"""Our own JSON over MQTT, for sensors and bridges that have no network server."""

from typing import Any
from urllib.parse import quote, unquote

from ehwsn_ros.gateways import json_fields as d
from ehwsn_ros.gateways.downlinks import Collect, Downlink, Schedule
from ehwsn_ros.gateways.uplinks import Fate, Holdings, Reading, Skipped, Uplink, finite
from ehwsn_ros.model.battery_gauge import BatteryReport

_BATTERY_UNITS = {"battery_percent": "percent", "battery_v": "volts"}
# What a sensor says of itself, which may have changed by the time that it repeats a reading.
_ABOUT_THE_SENSOR = {"session", "time", "confirm", *_BATTERY_UNITS, *Holdings._fields}


class PlainJson:
    """A device's name is percent-encoded in its topics, so `+`, `#` and `/` stay text."""

    def __init__(self, rules: dict[str, Any]) -> None:
        self._prefix = rules["prefix"]
        self.topics = [f"{self._prefix}/+/up"]

    def first_address(self, device: str) -> str:
        return f"{self._prefix}/{quote(device, safe='', errors='replace')}"

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address = topic.rpartition("/")[0]
        message = d.load(payload)
        content = {key: value for key, value in message.items() if key not in _ABOUT_THE_SENSOR}
        reading = None
        if "sequence" in content:
            sequence = d.counter(message, "sequence")
            reading = Reading(sequence, d.dump(message), d.canonical(content))
        elif content:
            raise Skipped(Fate.MALFORMED, "it has a reading but no sequence")
        batteries = (
            BatteryReport(amount, unit)
            for key, unit in _BATTERY_UNITS.items()
            if (amount := finite(message.get(key))) is not None
        )
        session = d.name(message, "session")
        reply = None
        if reading is not None and message.get("confirm") is True:
            ack = {"command": "ack", "session": session, "sequence": reading.sequence}
            reply = (f"{address}/down", d.dump(ack))
        return Uplink(
            (unquote(address.rpartition("/")[2]),),
            address,
            session,
            counts_once=bool(session),
            time_s=d.moment(message, "time"),
            reading=reading,
            fields=message,
            battery=next(batteries, None),
            holdings=_holdings(message),
            reply=reply,
        )

    def message(self, address: str, downlink: Downlink) -> tuple[str, d.Document]:
        command: dict[str, Any] = {"command": "report"}
        if isinstance(downlink, Collect):
            command = {"command": "collect", "duration_s": downlink.duration_s}
        elif isinstance(downlink, Schedule):
            command = {
                "command": "schedule",
                "scheduler": downlink.scheduler,
                "start": downlink.start_ms / 1000,
                "slot_s": downlink.slot_ms / 1000,
                "modes": downlink.modes,
            }
        return f"{address}/down", command


def _holdings(message: d.Document) -> Holdings | None:
    def amount(key: str) -> float | None:
        value = finite(message.get(key))
        return value if value is not None and 0 <= value < 2**32 else None

    held, age_s, dropped, harvested_j = map(amount, Holdings._fields)
    if held is None and dropped is None and harvested_j is None:
        return None
    held, dropped = (None if count is None else int(count) for count in (held, dropped))
    return Holdings(held, age_s or 0.0, dropped, harvested_j)
