"""The MQTT topics and JSON events of two LoRaWAN network servers."""

import base64

from ehwsn_ros.gateways import json_fields
from ehwsn_ros.gateways.downlinks import Downlink, encode
from ehwsn_ros.gateways.json_fields import JsonObject
from ehwsn_ros.gateways.uplinks import IngestOutcome, Reading, Skipped, Uplink, finite_number
from ehwsn_ros.model.battery_gauge import BatteryReport
from ehwsn_ros.model.document import Document


class ChirpStack:
    """The `MqttFormat` of ChirpStack 4 with its JSON marshaler.

    A device's address is its topic, up to and including its EUI.
    """

    def __init__(self, settings: Document) -> None:
        self.topics = [f"application/{settings.get('application', '+')}/device/+/event/+"]
        self._port = settings["downlink_port"]

    def default_address(self, _device: str) -> str:
        return ""  # the application's id comes with the first uplink

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address, _, kind = topic.rpartition("/event/")
        if kind not in ("up", "status", "join"):
            raise Skipped(IngestOutcome.NOT_AN_UPLINK)
        event = json_fields.load(payload)
        device = json_fields.child(event, "deviceInfo")
        time_s = json_fields.timestamp(event, "time")
        names = (
            json_fields.name(device, "devEui") or address.rpartition("/")[2],
            json_fields.name(device, "deviceName"),
        )
        if kind == "status":
            # The level is also 0 when it is unknown.
            unknown = event.get("externalPowerSource") or event.get("batteryLevelUnavailable")
            battery = None if unknown else _percent(event.get("batteryLevel"))
            return Uplink(names, address, time_s=time_s, battery=battery)
        reading = _reading(event, "fCnt", "fPort", "data", "object") if kind == "up" else None
        join = json_fields.name(event, "devAddr")
        fields = json_fields.child(event, "object")
        return Uplink(names, address, join, time_s=time_s, reading=reading, fields=fields)

    def message(self, address: str, downlink: Downlink) -> tuple[str, JsonObject]:
        eui = address.rpartition("/")[2]
        data = _base64(encode(downlink))
        command = {"devEui": eui, "confirmed": False, "fPort": self._port, "data": data}
        return f"{address}/command/down", command


class ThingsStack:
    """The `MqttFormat` of The Things Stack 3.

    A device's address is its topic, up to and including its id. It may name a tenant.
    """

    def __init__(self, settings: Document) -> None:
        devices = f"v3/{settings.get('application', '+')}/devices/+"
        self.topics = [f"{devices}/up", f"{devices}/join"]
        self._port = settings["downlink_port"]

    def default_address(self, _device: str) -> str:
        return ""

    def parse(self, topic: str, payload: bytes) -> Uplink:
        address = topic.rpartition("/")[0]
        event = json_fields.load(payload)
        event = json_fields.child(event, "result") or event  # as the storage integration wraps it
        device = json_fields.child(event, "end_device_ids")
        up = json_fields.child(event, "uplink_message")
        if not (message := up or json_fields.child(event, "join_accept")):
            raise Skipped(IngestOutcome.MALFORMED, "it has neither uplink_message nor join_accept")
        battery = json_fields.child(up, "last_battery_percentage")
        names = (
            json_fields.name(device, "dev_eui"),
            json_fields.name(device, "device_id") or address.rpartition("/")[2],
        )
        join = (json_fields.name(device, "dev_addr"), json_fields.name(message, "session_key_id"))
        return Uplink(
            names,
            address,
            " ".join(join).strip(),
            # The network server's time comes first, as the battery's is on that clock too.
            time_s=json_fields.timestamp(up, "received_at")
            or json_fields.timestamp(event, "received_at"),
            reading=_reading(up, "f_cnt", "f_port", "frm_payload", "decoded_payload"),
            fields=json_fields.child(up, "decoded_payload"),
            battery=_percent(battery.get("value"), json_fields.timestamp(battery, "received_at")),
        )

    def message(self, address: str, downlink: Downlink) -> tuple[str, JsonObject]:
        item = {
            "f_port": self._port,
            "frm_payload": _base64(encode(downlink)),
            "priority": "NORMAL",
        }
        return f"{address}/down/push", {"downlinks": [item]}


def _reading(
    up: JsonObject, count_key: str, port_key: str, raw_key: str, decoded_key: str
) -> Reading | None:
    """Returns the reading in an uplink, given the server's key for each field.

    A frame that holds only MAC commands has none.
    """
    data = json_fields.binary(up, raw_key)
    fields = json_fields.child(up, decoded_key)
    port = json_fields.counter(up, port_key)
    if not (fields or (data and (port or port_key not in up))):
        return None
    payload = json_fields.dump({"port": port, "data": _base64(data), "decoded": fields})
    content = b"%d:%b" % (port, data or json_fields.canonical(fields))
    return Reading(json_fields.counter(up, count_key), payload, content, len(data) or None)


def _percent(value: object, time_s: float | None = None) -> BatteryReport | None:
    amount = finite_number(value)
    return None if amount is None else BatteryReport(amount, "percent", time_s)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
