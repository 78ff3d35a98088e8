"""A link through a base mote on a serial port."""

import termios
import time
from collections.abc import Sequence
from contextlib import suppress

import serial

from ehwsn_ros.gateways.downlinks import Downlink
from ehwsn_ros.gateways.frames import MAX_NAME_BYTES, Deframer, ack_frame, downlink_frame
from ehwsn_ros.gateways.uplinks import Link, LinkEvent, Uplink

_RETRY_S = 0.5
_READ_BYTES = 16_384
_WRITE_WITHIN_S = 0.5
_PORT_ERRORS = (OSError, ValueError, termios.error)


class MoteLink(Link):
    """The `Link` to a base mote. It reopens the port whenever that fails.

    Nothing is queued while the port is gone, because sensors resend what was not acknowledged.
    """

    close_range = True

    def __init__(self, port: str, baud: int) -> None:
        self._port_name = port
        self._baud = baud
        self._port: serial.Serial | None = None
        self._deframer = Deframer()
        self._events: list[LinkEvent] = []
        self._reason = "is being opened"
        self._retry_s = 0.0

    @property
    def fault(self) -> str:
        return "" if self._port else f"the base mote's port {self._port_name} {self._reason}"

    def default_address(self, device: str) -> str:
        return device if len(device.encode()) <= MAX_NAME_BYTES else ""

    def receive(self, now_s: float) -> list[LinkEvent]:
        self._events = []
        if self._port is None and time.monotonic() >= self._retry_s:
            self._open()
        if self._port is not None:
            try:
                self._events = self._deframer.feed(self._port.read(_READ_BYTES), now_s)
            except _PORT_ERRORS:
                self._drop_port("was unplugged")
        return self._events

    def acknowledge(self, stored: Sequence[bool]) -> None:
        for event, on_disk in zip(self._events, stored, strict=True):
            if on_disk and isinstance(event, Uplink) and event.reading is not None:
                self._write(ack_frame(event.address, event.join, event.reading.sequence))

    def send(self, address: str, downlink: Downlink, expires_s: float) -> None:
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
                self._port_name,
                self._baud,
                timeout=0,
                write_timeout=_WRITE_WITHIN_S,
                exclusive=True,
            )
        except _PORT_ERRORS as error:
            cause = error.__context__ or error
            self._drop_port(f"cannot be opened ({getattr(cause, 'strerror', None) or cause})")

    def _write(self, frame: bytes) -> None:
        if self._port is not None:
            try:
                self._port.write(frame)
            except _PORT_ERRORS:
                self._drop_port("takes no data")

    def _drop_port(self, reason: str) -> None:
        self.close()
        self._reason = reason
        self._retry_s = time.monotonic() + _RETRY_S
        self._deframer = Deframer()
