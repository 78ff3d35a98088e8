"""The sensor's side of the base mote protocol, as a model for firmware.

    python examples/sensor.py PORT NAME [SECONDS_BETWEEN_READINGS]

It takes nothing from ehwsn_ros. PORT leads to a radio modem that passes bytes on as they are, or
straight to the gateway. The temperature and the battery level in `main` are made up.
"""

import math
import random
import struct
import sys
import time
import zlib

import serial

STATUS = 0x01
READING = 0x02
ECHO = 0x03
ACK = 0x81
DOWNLINK = 0x82
REPORT = 1
COLLECT = 2
SCHEDULE = 3
CLOCK = 4
PERCENT = 1
DRIVE_BY = 2  # the scheduler whose mode 0 means "do not send in this slot"
WINDOW = 16
RETRY_S = 0.5
BUFFER = 512


class Sensor:
    """Keeps each reading until it is acknowledged. `now_s` is any clock that does not jump."""

    def __init__(self, name):
        self.name = name.encode()
        self.boot = random.SystemRandom().getrandbits(32)
        self.percent = 100.0
        self.harvested_j = 0
        self.held = {}
        self.sequence = 0
        self.dropped = 0
        self.schedules = {}
        self._sent_s = {}
        self._rest = b""
        self._out = b""
        self._listener_until_s = -math.inf
        self._unix_offset_s = 0.0

    def sample(self, now_s, value, data=b""):
        if len(self.held) >= BUFFER:
            self._release(min(self.held))
            self.dropped += 1
        self.held[self.sequence] = (now_s, value, data)
        self.sequence += 1

    def exchange(self, now_s, received):
        """Takes the bytes that have come, and returns those to send."""
        *frames, rest = (self._rest + received).split(b"\xc0")
        self._rest = rest[-2048:]
        for frame in frames:
            self._hear(now_s, frame.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb"))
        if now_s < self._listener_until_s and self.mode(DRIVE_BY, now_s) != 0:
            for sequence in sorted(self.held)[:WINDOW]:
                if now_s >= self._sent_s.get(sequence, -math.inf) + RETRY_S:
                    self._sent_s[sequence] = now_s
                    taken_s, value, data = self.held[sequence]
                    head = struct.pack(">IIIf", self.boot, sequence, round(now_s - taken_s), value)
                    self._send(READING, head + data)
        out = self._out
        self._out = b""
        return out

    def mode(self, scheduler, now_s):
        """What a scheduler wants of this sensor now, or None if it has no plan for now."""
        start_s, slot_s, modes = self.schedules.get(scheduler, (0, 1, ()))
        slot = math.floor((now_s + self._unix_offset_s - start_s) / slot_s)
        return modes[slot] if 0 <= slot < len(modes) else None

    def _hear(self, now_s, frame):
        if len(frame) < 7 or zlib.crc32(frame[:-4]) != int.from_bytes(frame[-4:], "big"):
            return
        kind = frame[0]
        name = frame[2 : 2 + frame[1]]
        body = frame[2 + frame[1] : -4]
        if kind == ACK and name == self.name:
            boot, sequence = struct.unpack(">II", body)
            if boot == self.boot and sequence in self.held:
                self._release(sequence)
                if not self.held:
                    self._send_status(now_s)
        elif kind == DOWNLINK and name in (self.name, b""):
            self._obey(now_s, body)

    def _obey(self, now_s, body):
        if body[0] == COLLECT:
            self._listener_until_s = now_s + int.from_bytes(body[1:], "big")
        if body[0] in (REPORT, COLLECT):
            self._send_status(now_s)
        elif body[0] == CLOCK:
            seconds, milliseconds = struct.unpack(">IH", body[1:])
            self._unix_offset_s = seconds + milliseconds / 1000 - now_s
        elif body[0] == SCHEDULE:
            scheduler, start_s, start_ms, slot_ms, width, count = struct.unpack(
                ">BIHIBH", body[1:15]
            )
            bits = "".join(f"{byte:08b}" for byte in body[15:])
            modes = [int(bits[slot * width : (slot + 1) * width], 2) for slot in range(count)]
            self.schedules[scheduler] = (start_s + start_ms / 1000, slot_ms / 1000, modes)
            self._send(ECHO, body)

    def _release(self, sequence):
        del self.held[sequence]
        self._sent_s.pop(sequence, None)

    def _send_status(self, now_s):
        age_s = round(now_s - self.held[min(self.held)][0]) if self.held else 0
        counts = (len(self.held), age_s, self.dropped, self.harvested_j)
        level = round(self.percent * 100)
        self._send(STATUS, struct.pack(">IBHIIII", self.boot, PERCENT, level, *counts))

    def _send(self, kind, body):
        frame = bytes([kind, len(self.name)]) + self.name + body
        frame += zlib.crc32(frame).to_bytes(4, "big")
        escaped = frame.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
        self._out += b"\xc0" + escaped + b"\xc0"


def main(port, name, period_s=10):
    sensor = Sensor(name)
    sample_s = time.monotonic()
    with serial.Serial(port, 115200, timeout=0.05) as radio:
        while True:
            if (now_s := time.monotonic()) >= sample_s:
                sample_s += float(period_s)
                sensor.sample(now_s, 15 + 5 * math.sin(now_s / 600))
                sensor.percent = max(sensor.percent - 0.01, 0)
            radio.write(sensor.exchange(now_s, radio.read(1024)))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
