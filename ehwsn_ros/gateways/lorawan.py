"""The MQTT topics and JSON events of two LoRaWAN network servers."""

import base64
from datetime import datetime, timezone

from ehwsn_ros.gateways import json_fields
from ehwsn_ros.gateways.downlinks import MAX_BYTES, MIN_BYTES, Downlink, encode
from ehwsn_ros.gateways.json_fields import JsonObject
from ehwsn_ros.gateways.uplinks import (
    DataRate,
    IngestOutcome,
    Reading,
    ServerError,
    Skipped,
    Uplink,
    finite_number,
)
from ehwsn_ros.model.battery_gauge import BatteryReport
from ehwsn_ros.model.document import Document

_DOWNLINK_CODES = (
    "DOWNLINK_PAYLOAD_SIZE",
    "DOWNLINK_CODEC",
    "DOWNLINK_GATEWAY",
    "F_CNT_DOWN",
    "EXPIRED",
)
_AS923_HZ = (915e6, 928e6)  # other regions use a part of this band too
_OTHER_REGIONS = ("au", "kr", "us", "il")
_DWELL_FACTOR = 10  # the spreading factor of AS923's DR2
_LATEST_EXPIRY_S = 2.0**33
_MAX_ERROR_CHARS = 200


class ChirpStack:
    """The `MqttFormat` of ChirpStack 4 with its JSON marshaler.

    A device's address is its topic, up to and including its EUI.
    """

    def __init__(self, settings: Document) -> None:
        self.topics = [f"application/{settings.get('application', '+')}/device/+/event/+"]
        self._expires = settings["downlink_expiry"]
        self._port = settings["downlink_port"]

    def default_address(self, _device: str) -> str:
        return ""  # the application's id comes with the first uplink

    def parse(self, topic: str, payload: bytes) -> Uplink | ServerError:
        address, _, kind = topic.rpartition("/event/")
        if kind not in ("up", "status", "join", "log"):
            raise Skipped(IngestOutcome.NOT_AN_UPLINK)
        event = json_fields.load(payload)
        device = json_fields.child(event, "deviceInfo")
        time_s = json_fields.timestamp(event, "time")
        names = (
            json_fields.name(device, "devEui") or address.rpartition("/")[2],
            json_fields.name(device, "deviceName"),
        )
        if kind == "log":
            return self._error(names, event)
        if kind == "status":
            # The level is also 0 when it is unknown.
            unknown = event.get("externalPowerSource") or event.get("batteryLevelUnavailable")
            battery = None if unknown else _percent(event.get("batteryLevel"))
            return Uplink(names, address, time_s=time_s, battery=battery)
        reading = _reading(event, "fCnt", "fPort", "data", "object") if kind == "up" else None
        join = json_fields.name(event, "devAddr")
        fields = json_fields.child(event, "object")
        radio = json_fields.child(event, "txInfo")
        lora = json_fields.child(json_fields.child(radio, "modulation"), "lora")
        rate = _data_rate(
            lora.get("spreadingFactor"), radio.get("frequency"), event.get("regionConfigId")
        )
        return Uplink(
            names, address, join, time_s=time_s, reading=reading, fields=fields, data_rate=rate
        )

    def message(self, address: str, downlink: Downlink, expires_s: float) -> tuple[str, JsonObject]:
        eui = address.rpartition("/")[2]
        data = _base64(encode(downlink))
        command = {"devEui": eui, "confirmed": False, "fPort": self._port, "data": data}
        if self._expires:
            expiry = datetime.fromtimestamp(
                min(max(expires_s + 1, 0), _LATEST_EXPIRY_S), timezone.utc
            )
            command["expiresAt"] = f"{expiry:%Y-%m-%dT%H:%M:%SZ}"
        return f"{address}/command/down", command

    @staticmethod
    def _error(names: tuple[str, ...], event: JsonObject) -> ServerError:
        code = event.get("code")
        if code not in _DOWNLINK_CODES and event.get("level") != "ERROR":
            raise Skipped(IngestOutcome.NOT_AN_UPLINK)
        limit = json_fields.child(event, "context").get("max_payload_size")
        max_bytes = _size(limit) if code == "DOWNLINK_PAYLOAD_SIZE" else None
        text = _error_text(code, event.get("description"))
        return ServerError(names, text, code in _DOWNLINK_CODES, max_bytes)


class ThingsStack:
    """The `MqttFormat` of The Things Stack 3.

    A device's address is its topic, up to and including its id. It may name a tenant.
    """

    def __init__(self, settings: Document) -> None:
        devices = f"v3/{settings.get('application', '+')}/devices/+"
        self.topics = [f"{devices}/up", f"{devices}/join", f"{devices}/down/failed"]
        self._port = settings["downlink_port"]

    def default_address(self, _device: str) -> str:
        return ""

    def parse(self, topic: str, payload: bytes) -> Uplink | ServerError:
        address = topic.removesuffix("/failed").rpartition("/")[0]
        event = json_fields.load(payload)
        event = json_fields.child(event, "result") or event  # as the storage integration wraps it
        device = json_fields.child(event, "end_device_ids")
        names = (
            json_fields.name(device, "dev_eui"),
            json_fields.name(device, "device_id") or address.rpartition("/")[2],
        )
        if failure := json_fields.child(event, "downlink_failed"):
            return self._error(names, failure)
        up = json_fields.child(event, "uplink_message")
        if not (message := up or json_fields.child(event, "join_accept")):
            raise Skipped(IngestOutcome.MALFORMED, "it has neither uplink_message nor join_accept")
        battery = json_fields.child(up, "last_battery_percentage")
        radio = json_fields.child(up, "settings")
        lora = json_fields.child(json_fields.child(radio, "data_rate"), "lora")
        band = json_fields.child(up, "version_ids").get("band_id")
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
            data_rate=_data_rate(lora.get("spreading_factor"), radio.get("frequency"), band),
        )

    def message(self, address: str, downlink: Downlink, expires_s: float) -> tuple[str, JsonObject]:
        """Its queue knows no expiry, and `down/replace` would drop other programs' downlinks."""
        item = {
            "f_port": self._port,
            "frm_payload": _base64(encode(downlink)),
            "priority": "NORMAL",
        }
        return f"{address}/down/push", {"downlinks": [item]}

    def _error(self, names: tuple[str, ...], failure: JsonObject) -> ServerError:
        error = json_fields.child(failure, "error")
        while cause := json_fields.child(error, "cause"):
            error = cause
        too_long = error.get("name") == "application_downlink_too_long"
        max_bytes = _size(json_fields.child(error, "attributes").get("max")) if too_long else None
        downlink = json_fields.child(failure, "downlink")
        is_ours = downlink.get("f_port") == self._port
        payload = json_fields.binary(downlink, "frm_payload") if is_ours else b""
        return ServerError(names, _error_text(error.get("name")), True, max_bytes, payload)


def _data_rate(spreading_factor: object, frequency_hz: object, region: object) -> DataRate | None:
    """Guesses on the safe side, as an uplink does not say whether dwell time is limited."""
    if (factor := _whole(spreading_factor)) is None:
        return None
    name = region.lower() if isinstance(region, str) else ""
    in_band = _AS923_HZ[0] <= (_whole(frequency_hz) or 0) <= _AS923_HZ[1]
    as923 = name.startswith("as") or (in_band and not name.startswith(_OTHER_REGIONS))
    return DataRate(factor, MIN_BYTES if as923 and factor >= _DWELL_FACTOR else MAX_BYTES)


def _whole(value: object) -> int | None:
    """Protocol buffers write some whole numbers as text."""
    if isinstance(value, str):
        return int(value) if value.isascii() and value.isdigit() and len(value) < 16 else None
    number = finite_number(value)
    return int(number) if number is not None and 0 <= number < 2**53 else None


def _size(limit: object) -> int:
    return _whole(limit) or MIN_BYTES


def _error_text(*parts: object) -> str:
    text = ": ".join(part for part in parts if isinstance(part, str) and part)[:_MAX_ERROR_CHARS]
    return (text if text.isprintable() else ascii(text)) or "an error with no name"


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
