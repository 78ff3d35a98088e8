"""Our own JSON over MQTT, for sensors and bridges that have no network server."""

from urllib.parse import quote, unquote

from ehwsn_ros.gateways import json_fields
from ehwsn_ros.gateways.downlinks import CollectDownlink, Downlink, ScheduleDownlink
from ehwsn_ros.gateways.json_fields import JsonObject
from ehwsn_ros.gateways.uplinks import (
    IngestOutcome,
    Reading,
    SensorCounters,
    Skipped,
    Uplink,
    finite_number,
)
from ehwsn_ros.model.battery_gauge import BatteryReport
from ehwsn_ros.model.document import Document

_BATTERY_UNITS = {"battery_percent": "percent", "battery_v": "volts"}
# These may have changed when a sensor resends a reading, so deduplication ignores them.
_STATUS_KEYS = {"session", "time", "confirm", *_BATTERY_UNITS, *SensorCounters._fields}


class PlainJson:
    """The `MqttFormat` of `gateway.kind: json`.

    A device's name is percent-encoded in its topics, so that `+`, `#` and `/` are plain text.
    """

    def __init__(self, settings: Document) -> None:
        self._prefix = settings["prefix"]
        self.topics = [f"{self._prefix}/+/up"]

    def default_address(self, device: str) -> str:
        return f"{self._prefix}/{quote(device, safe='', errors='replace')}"

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address = topic.rpartition("/")[0]
        message = json_fields.load(payload)
        content = {key: value for key, value in message.items() if key not in _STATUS_KEYS}
        reading = None
        if "sequence" in content:
            sequence = json_fields.counter(message, "sequence")
            reading = Reading(sequence, json_fields.dump(message), json_fields.canonical(content))
        elif content:
            raise Skipped(IngestOutcome.MALFORMED, "it has a reading but no sequence")
        batteries = (
            BatteryReport(amount, unit)
            for key, unit in _BATTERY_UNITS.items()
            if (amount := finite_number(message.get(key))) is not None
        )
        session = json_fields.name(message, "session")
        reply = None
        if reading is not None and message.get("confirm") is True:
            ack = {"command": "ack", "session": session, "sequence": reading.sequence}
            reply = (f"{address}/down", json_fields.dump(ack))
        return Uplink(
            (unquote(address.rpartition("/")[2]),),
            address,
            session,
            never_resets=bool(session),
            time_s=json_fields.timestamp(message, "time"),
            reading=reading,
            fields=message,
            battery=next(batteries, None),
            counters=_counters(message),
            reply=reply,
        )

    def message(self, address: str, downlink: Downlink, expires_s: float) -> tuple[str, JsonObject]:
        command: Document = {"command": "report"}
        if isinstance(downlink, CollectDownlink):
            command = {"command": "collect", "duration_s": downlink.duration_s}
        elif isinstance(downlink, ScheduleDownlink):
            command = {
                "command": "schedule",
                "scheduler": downlink.scheduler,
                "start": downlink.start_ms / 1000,
                "slot_s": downlink.slot_ms / 1000,
                "modes": downlink.modes,
            }
        return f"{address}/down", command


def _counters(message: JsonObject) -> SensorCounters | None:
    def amount(key: str) -> float | None:
        value = finite_number(message.get(key))
        return value if value is not None and 0 <= value < 2**32 else None

    held, age_s, dropped, harvested_j = map(amount, SensorCounters._fields)
    if held is None and dropped is None and harvested_j is None:
        return None
    held, dropped = (None if count is None else int(count) for count in (held, dropped))
    return SensorCounters(held, age_s or 0.0, dropped, harvested_j)
