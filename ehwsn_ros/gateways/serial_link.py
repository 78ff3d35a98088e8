"""A link through a base mote on a serial port."""

import termios
import time
from collections.abc import Sequence
from contextlib import suppress

import serial

from ehwsn_ros.gateways.downlinks import Downlink
from ehwsn_ros.gateways.frames import MAX_NAME_BYTES, Deframer, ack_frame, downlink_frame
from ehwsn_ros.gateways.uplinks import Heard, Link, Uplink

_RETRY_S = 0.5
_READ_BYTES = 16_384
_WRITE_WITHIN_S = 0.5
_PORT_ERRORS = (OSError, ValueError, termios.error)


class MoteLink(Link):
    """Nothing is kept for a port that is gone: sensors repeat what was not acknowledged."""

    close_range = True

    def __init__(self, port: str, baud: int) -> None:
        self._name = port
        self._baud = baud
        self._port: serial.Serial | None = None
        self._frames = Deframer()
        self._mail: list[Heard] = []
        self._why = "is being opened"
        self._retry_s = 0.0

    @property
    def trouble(self) -> str:
        return "" if self._port else f"the base mote's port {self._name} {self._why}"

    def first_address(self, device: str) -> str:
        return device if len(device.encode()) <= MAX_NAME_BYTES else ""

    def receive(self, now_s: float) -> list[Heard]:
        self._mail = []
        if self._port is None and time.monotonic() >= self._retry_s:
            self._open()
        if self._port is not None:
            try:
                self._mail = self._frames.feed(self._port.read(_READ_BYTES), now_s)
            except _PORT_ERRORS:
                self._lose("was unplugged")
        return self._mail

    def acknowledge(self, kept: Sequence[bool]) -> None:
        for heard, on_disk in zip(self._mail, kept, strict=True):
            if on_disk and isinstance(heard, Uplink) and heard.reading is not None:
                self._write(ack_frame(heard.address, heard.join, heard.reading.sequence))

    def send(self, address: str, downlink: Downlink) -> None:
        self._write(downlink_frame(address, downlink))

    def close(self) -> None:
        port = self._port
        self._port = None
        if port is not None:
            # Closing would otherwise wait up to 30 s for a stuck port to drain.
            with suppress(*_PORT_ERRORS):
                if port.out_waiting:
                    port.reset_output_buffer()
            with suppress(*_PORT_ERRORS):
                port.close()

    def _open(self) -> None:
        try:
            self._port = serial.Serial(
                self._name, self._baud, timeout=0, write_timeout=_WRITE_WITHIN_S, exclusive=True
            )
        except _PORT_ERRORS as error:
            cause = error.__context__ or error
            self._lose(f"cannot be opened ({getattr(cause, 'strerror', None) or cause})")

    def _write(self, frame: bytes) -> None:
        if self._port is not None:
            try:
                self._port.write(frame)
            except _PORT_ERRORS:
                self._lose("takes no data")

    def _lose(self, why: str) -> None:
        self.close()
        self._why = why
        self._retry_s = time.monotonic() + _RETRY_S
        self._frames = Deframer()
