"""The MQTT topics and JSON events of two LoRaWAN network servers."""

import base64
from typing import Any

from ehwsn_ros.gateways import json_fields as d
from ehwsn_ros.gateways.downlinks import Downlink, encode
from ehwsn_ros.gateways.uplinks import Fate, Reading, Skipped, Uplink, finite
from ehwsn_ros.model.battery_gauge import BatteryReport


class ChirpStack:
    """Version 4, with its JSON marshaler. An address is the topic up to the device's EUI."""

    def __init__(self, rules: dict[str, Any]) -> None:
        self.topics = [f"application/{rules.get('application', '+')}/device/+/event/+"]
        self._port = rules["downlink_port"]

    def first_address(self, _device: str) -> str:
        return ""  # the application's id comes with the first uplink

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address, _, kind = topic.rpartition("/event/")
        if kind not in ("up", "status", "join"):
            raise Skipped(Fate.NOT_AN_UPLINK)
        event = d.load(payload)
        device = d.part(event, "deviceInfo")
        time_s = d.moment(event, "time")
        names = (
            d.name(device, "devEui") or address.rpartition("/")[2],
            d.name(device, "deviceName"),
        )
        if kind == "status":
            # The level is also 0 when it is unknown.
            unknown = event.get("externalPowerSource") or event.get("batteryLevelUnavailable")
            battery = None if unknown else _percent(event.get("batteryLevel"))
            return Uplink(names, address, time_s=time_s, battery=battery)
        reading = _reading(event, "fCnt", "fPort", "data", "object") if kind == "up" else None
        join = d.name(event, "devAddr")
        fields = d.part(event, "object")
        return Uplink(names, address, join, time_s=time_s, reading=reading, fields=fields)

    def message(self, address: str, downlink: Downlink) -> tuple[str, d.Document]:
        eui = address.rpartition("/")[2]
        data = _base64(encode(downlink))
        command = {"devEui": eui, "confirmed": False, "fPort": self._port, "data": data}
        return f"{address}/command/down", command


class ThingsStack:
    """Version 3. An address is the topic up to the device's id, with or without a tenant."""

    def __init__(self, rules: dict[str, Any]) -> None:
        devices = f"v3/{rules.get('application', '+')}/devices/+"
        self.topics = [f"{devices}/up", f"{devices}/join"]
        self._port = rules["downlink_port"]

    def first_address(self, _device: str) -> str:
        return ""

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address = topic.rpartition("/")[0]
        event = d.load(payload)
        event = d.part(event, "result") or event  # as the storage integration wraps it
        device = d.part(event, "end_device_ids")
        up = d.part(event, "uplink_message")
        if not (message := up or d.part(event, "join_accept")):
            raise Skipped(Fate.MALFORMED, "it has neither uplink_message nor join_accept")
        battery = d.part(up, "last_battery_percentage")
        return Uplink(
            (d.name(device, "dev_eui"), d.name(device, "device_id") or address.rpartition("/")[2]),
            address,
            f"{d.name(device, 'dev_addr')} {d.name(message, 'session_key_id')}".strip(),
            # The network server's time comes first, as the battery's is on that clock too.
            time_s=d.moment(up, "received_at") or d.moment(event, "received_at"),
            reading=_reading(up, "f_cnt", "f_port", "frm_payload", "decoded_payload"),
            fields=d.part(up, "decoded_payload"),
            battery=_percent(battery.get("value"), d.moment(battery, "received_at")),
        )

    def message(self, address: str, downlink: Downlink) -> tuple[str, d.Document]:
        item = {
            "f_port": self._port,
            "frm_payload": _base64(encode(downlink)),
            "priority": "NORMAL",
        }
        return f"{address}/down/push", {"downlinks": [item]}


def _reading(up: d.Document, count: str, port: str, raw: str, decoded: str) -> Reading | None:
    """Takes the server's name for each field. A frame with only MAC commands has no reading."""
    data = d.binary(up, raw)
    fields = d.part(up, decoded)
    number = d.counter(up, port)
    if not (fields or (data and (number or port not in up))):
        return None
    payload = d.dump({"port": number, "data": _base64(data), "decoded": fields})
    content = b"%d:%b" % (number, data or d.canonical(fields))
    return Reading(d.counter(up, count), payload, content, len(data) or None)


def _percent(value: Any, time_s: float | None = None) -> BatteryReport | None:
    amount = finite(value)
    return None if amount is None else BatteryReport(amount, "percent", time_s)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
