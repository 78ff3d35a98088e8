"""The frames between a gateway and its base mote. `docs/gateways.md` gives the bytes."""

import struct
import zlib

from ehwsn_ros.gateways.downlinks import Downlink, decode_schedule, encode
from ehwsn_ros.gateways.json_fields import dump
from ehwsn_ros.gateways.uplinks import (
    IngestOutcome,
    LinkEvent,
    Reading,
    SensorCounters,
    Skipped,
    Uplink,
    finite_number,
)
from ehwsn_ros.model.battery_gauge import BatteryReport

MAX_FRAME_BYTES = 1024  # before escaping
MAX_NAME_BYTES = 255
# The framing bytes of SLIP (RFC 1055).
_END = b"\xc0"
_ESC = b"\xdb"
_ESCAPED_END = b"\xdb\xdc"
_ESCAPED_ESC = b"\xdb\xdd"
# The kinds of frame.
_STATUS = 0x01
_READING = 0x02
_ECHO = 0x03
_ACK = 0x81
_DOWNLINK = 0x82
_STATUS_BODY = struct.Struct(">IBHIIII")
_READING_HEAD = struct.Struct(">IIIf")
_BATTERY_UNITS = {1: ("percent", 100), 2: ("volts", 1000)}


class Deframer:
    """Splits a serial byte stream into frames. Damage loses only the frames that it touches."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes, now_s: float) -> list[LinkEvent]:
        """Takes the next bytes, cut anywhere, and returns an event for each frame that they end."""
        *frames, rest = (self._rest + data).split(_END)
        self._rest = rest[: 2 * MAX_FRAME_BYTES + 2]  # enough to be refused once it ends
        return [_decode_frame(frame, now_s) for frame in frames if frame]


def ack_frame(address: str, join: str, sequence: int) -> bytes:
    """Encodes the acknowledgement of one reading. `join` is the sensor's boot id, in hex."""
    return _frame(_ACK, address, struct.pack(">II", int(join, 16), sequence))


def downlink_frame(address: str, downlink: Downlink) -> bytes:
    """Encodes a downlink to one sensor, or to all in range if `address` is empty."""
    return _frame(_DOWNLINK, address, encode(downlink))


def _frame(kind: int, address: str, body: bytes) -> bytes:
    name = address.encode()
    content = bytes([kind, len(name)]) + name + body
    content += zlib.crc32(content).to_bytes(4, "big")
    return _END + content.replace(_ESC, _ESCAPED_ESC).replace(_END, _ESCAPED_END) + _END


def _decode_frame(escaped: bytes, now_s: float) -> LinkEvent:
    frame = escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESC, _ESC)
    if len(frame) > MAX_FRAME_BYTES:
        return Skipped(IngestOutcome.TOO_LARGE, f"a frame has over {MAX_FRAME_BYTES} bytes")
    content = frame[:-4]
    checksum = int.from_bytes(frame[-4:], "big")
    if len(content) < 2 or zlib.crc32(content) != checksum:
        return Skipped(
            IngestOutcome.MALFORMED, "a frame's checksum is wrong; if all are, check gateway.baud"
        )
    kind, length = content[:2]
    try:
        return _uplink(kind, content[2 : 2 + length].decode(), content[2 + length :], now_s)
    except (struct.error, UnicodeDecodeError):
        return Skipped(IngestOutcome.MALFORMED, f"a frame of kind {kind} is not laid out as one")


def _uplink(kind: int, name: str, body: bytes, now_s: float) -> LinkEvent:
    if kind == _READING:
        boot, sequence, age_s, value = _READING_HEAD.unpack_from(body)
        data = body[_READING_HEAD.size :]
        # Seven digits are all that a 32-bit float has, so 21.3 stays 21.3.
        fields = {"value": finite_number(float(f"{value:.7g}")), "data": data.hex()}
        content = struct.pack(">f", value) + data
        reading = Reading(sequence, dump(fields), content, len(content))
        return Uplink((name,), name, f"{boot:08x}", True, now_s - age_s, reading, fields)
    if kind == _STATUS:
        boot, code, level, *counters = _STATUS_BODY.unpack(body)
        unit, scale = _BATTERY_UNITS.get(code, ("", 1))
        battery = BatteryReport(level / scale, unit) if unit else None
        return Uplink(
            (name,), name, f"{boot:08x}", battery=battery, counters=SensorCounters(*counters)
        )
    if kind == _ECHO:
        return Uplink((name,), name, echo=decode_schedule(body))
    return Skipped(IngestOutcome.NOT_AN_UPLINK)
