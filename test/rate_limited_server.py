"""A stand-in for The Things Stack's MQTT server, on a free loopback port.

Like the real one it speaks MQTT 3.1.1, sends uplinks with QoS 0, keeps nothing for a client that
is away, and hangs up on a downlink that is over its limit.
"""

import json
import socket
import time
from contextlib import suppress

CONNECT, PUBLISH, SUBSCRIBE, PING = 1, 3, 8, 12


def uplink(device, count, value, time_s):
    """A topic and an event."""
    up = {"f_port": 1, "f_cnt": count, "frm_payload": "AQI=", "decoded_payload": {"value": value}}
    ids = {"device_id": device, "dev_addr": "260B0001"}
    event = {"end_device_ids": ids, "received_at": time_s, "uplink_message": up}
    return f"v3/field/devices/{device}/up", event


def packet(first_byte, body):
    head, size = bytearray([first_byte]), len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return bytes(head) + bytes([size]) + body


class RateLimitedServer:
    """It serves one client, and works only in `poll`. A minute's downlinks may come at once."""

    def __init__(self, per_minute=10, clock=time.monotonic):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.clock = clock
        self.subscribed = False
        self.hang_ups = 0
        self.downlinks = []  # the topics of those that it took
        self._gap_s = 60 / per_minute
        self._free_s = 0.0
        self._client = None
        self._unread = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._drop()
        self._listener.close()

    def publish(self, topic, event):
        if self.subscribed:
            name = topic.encode()
            self._send(0x30, len(name).to_bytes(2, "big") + name + json.dumps(event).encode())

    def poll(self):
        with suppress(BlockingIOError):
            client = self._listener.accept()[0]
            self._drop()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = client
        try:
            while self._client is not None:
                if not (data := self._client.recv(65536)):
                    self._drop()
                self._unread += data
                while self._client is not None and (whole := self._next_packet()):
                    self._answer(*whole)
        except BlockingIOError:
            pass
        except OSError:
            self._drop()

    def _next_packet(self):
        size = 0
        for at, byte in enumerate(self._unread[1:5]):
            size |= (byte & 127) << 7 * at
            if byte < 128:
                end = at + 2 + size
                if len(self._unread) < end:
                    return None
                first_byte, body = self._unread[0], self._unread[at + 2 : end]
                self._unread = self._unread[end:]
                return first_byte, body
        return None

    def _answer(self, first_byte, body):
        kind = first_byte >> 4
        if kind == CONNECT and body[6] == 4:
            self._send(0x20, b"\0\0")
        elif kind == CONNECT:
            self._drop()
        elif kind == SUBSCRIBE:
            self.subscribed = True
            self._send(0x90, body[:2] + b"\1" * body.count(b"v3/"))
        elif kind == PING:
            self._send(0xD0, b"")
        elif kind == PUBLISH:
            self._take_downlink(body)

    def _take_downlink(self, body):
        now_s = self.clock()
        free_s = max(self._free_s, now_s) + self._gap_s
        if free_s > now_s + 60 + 1e-3:
            self.hang_ups += 1
            self._drop()
            return
        self._free_s = free_s
        end = 2 + int.from_bytes(body[:2], "big")
        self.downlinks.append(body[2:end].decode())
        self._send(0x40, body[end : end + 2])

    def _send(self, first_byte, body):
        try:
            self._client.sendall(packet(first_byte, body))
        except OSError:
            self._drop()

    def _drop(self):
        if self._client is not None:
            self._client.close()
        self._client = None
        self._unread = b""
        self.subscribed = False
