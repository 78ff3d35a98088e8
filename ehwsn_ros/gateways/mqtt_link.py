"""A link through an MQTT broker, which holds each message until we say that it is on disk."""

import ssl
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from paho.mqtt import client as paho

from ehwsn_ros.gateways.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, Broker
from ehwsn_ros.gateways.downlinks import Downlink
from ehwsn_ros.gateways.json_fields import MAX_PAYLOAD_BYTES, Document, dump
from ehwsn_ros.gateways.mqtt_client import MqttClient
from ehwsn_ros.gateways.uplinks import Heard, Link, Skipped, Uplink

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 5.0
_GROUP_EVENTS = 500  # the most that one commit takes
_READ_AHEAD_EVENTS = 10 * _GROUP_EVENTS
_MAX_BACKLOG_BYTES = 256 * MAX_PAYLOAD_BYTES
_LETTER_BYTES = 300  # in memory, besides its payload
_MAX_WAITING_DOWNLINKS = 60_000  # fewer than MQTT has packet ids
_REFUSED_LOGIN = {4, 5, 134, 135}  # in MQTT 3.1.1, then 5
_REFUSED_VERSION = {1, 132}


class Format(Protocol):
    topics: list[str]

    def first_address(self, device: str) -> str: ...

    def parse(self, topic: str, payload: bytes) -> Uplink:
        """Raises `Skipped`, and nothing else."""

    def message(self, address: str, downlink: Downlink) -> tuple[str, Document]:
        """The topic, and what to publish on it."""


class _Letter(NamedTuple):
    topic: str
    payload: bytes
    client: MqttClient
    packet_id: int
    qos: int


class MqttLink(Link):
    """Reading comes before storing, so that a burst waits here and not in a broker's short queue.

    MQTT 5 is tried first: it lets the broker send far ahead of our acknowledgements, where
    Mosquitto would otherwise stop at 20 messages and drop what exceeds its queue. Only connecting
    has a thread, as a name lookup or a handshake can take many seconds.
    """

    close_range = False

    def __init__(self, broker: Broker, client_id: str, messages: Format) -> None:
        self._broker = broker
        self._client_id = client_id
        self._format = messages
        self._versions = deque([paho.MQTTv5, paho.MQTTv311])
        self._client: MqttClient | None = None
        self._dialler: threading.Thread | None = None
        self._why = ""
        self._answered = False
        self._subscribed = False
        self._retry_s = 0.0
        self._wait_s = _FIRST_RETRY_S
        self._backlog: deque[_Letter] = deque()
        self._backlog_bytes = 0
        self._group: list[tuple[_Letter, Heard]] = []
        self._waiting: deque[tuple[str, str]] = deque(maxlen=_MAX_WAITING_DOWNLINKS)
        self._unconfirmed: dict[int, tuple[str, str]] = {}

    @property
    def trouble(self) -> str:
        if self._subscribed:
            return ""
        return f"the broker {self._broker} {self._why or 'is being called'}"

    def first_address(self, device: str) -> str:
        return self._format.first_address(device)

    def receive(self, now_s: float) -> list[Heard]:
        if (client := self._client) is None:
            self._dial()
        elif not self._exchange(client):
            self._hang_up(client)
        self._group = []
        size = 0
        while self._backlog and len(self._group) < _GROUP_EVENTS and size < 4 * MAX_PAYLOAD_BYTES:
            letter = self._backlog.popleft()
            size += len(letter.payload) + _LETTER_BYTES
            self._group.append((letter, self._parse(letter)))
        self._backlog_bytes -= size
        return [heard for _, heard in self._group]

    def acknowledge(self, kept: Sequence[bool]) -> None:
        """What was skipped has been counted, and would fare no better a second time."""
        for (letter, heard), on_disk in zip(self._group, kept, strict=True):
            if letter.client is self._client:
                letter.client.ack(letter.packet_id, letter.qos)
            if on_disk and isinstance(heard, Uplink) and heard.reply is not None:
                self._waiting.append(heard.reply)

    def send(self, address: str, downlink: Downlink) -> None:
        topic, command = self._format.message(address, downlink)
        self._waiting.append((topic, dump(command)))

    def close(self) -> None:
        if (client := self._client) is not None:
            client.disconnect()
            self._hang_up(client)

    def _parse(self, letter: _Letter) -> Heard:
        try:
            return self._format.parse(letter.topic, letter.payload)
        except Skipped as skipped:
            return Skipped(skipped.fate, str(skipped) and f"{letter.topic[:200]!r}: {skipped}")

    def _exchange(self, client: MqttClient) -> bool:
        while self._subscribed and self._waiting and len(self._unconfirmed) < _GROUP_EVENTS:
            message = self._waiting.popleft()
            self._unconfirmed[client.publish(*message, qos=1).mid] = message
        # After acknowledgements, a broker with a small window needs a moment to send more.
        patience_s = 0.002 if self._group and not client.is_mqtt_5 else 0.0
        for _ in range(_READ_AHEAD_EVENTS):
            before = (len(self._backlog), len(self._unconfirmed))
            if self._backlog_bytes < _MAX_BACKLOG_BYTES and not client.read(patience_s):
                return False
            if before == (len(self._backlog), len(self._unconfirmed)):
                break
            patience_s = 0.0
        return client.keep_up()

    def _dial(self) -> None:
        if self._dialler is not None and self._dialler.is_alive():
            return
        if self._client is None and time.monotonic() >= self._retry_s:
            self._dialler = threading.Thread(target=self._connect, daemon=True)
            self._dialler.start()

    def _connect(self) -> None:
        client = MqttClient(self._client_id, self._versions[0])
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_publish = self._on_publish
        try:
            client.call(self._broker)
        except ssl.SSLCertVerificationError as error:
            self._try_later(f"is not trusted ({error.verify_message}); check gateway.ca_file")
        except (OSError, ValueError) as error:
            self._try_later(f"cannot be reached ({getattr(error, 'strerror', None) or error})")
        else:
            self._answered = False
            self._client = client

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, *_: Any) -> None:
        code = getattr(reason, "value", reason)
        self._answered = code not in _REFUSED_VERSION
        if code in _REFUSED_LOGIN:
            where = f"gateway.credentials_file, or {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
            self._why = f"refused the login; check {where}"
        elif code and self._answered:
            self._why = f"refused the connection ({reason})"
        elif not code:
            client.subscribe([(topic, 1) for topic in self._format.topics])

    def _on_subscribe(self, _client: Any, _data: Any, _mid: int, granted: Any, *_: Any) -> None:
        self._subscribed = all(getattr(code, "value", code) < 128 for code in granted)
        if self._subscribed:
            self._why = ""
            self._wait_s = _FIRST_RETRY_S
        else:
            self._why = f"does not let us subscribe to {self._format.topics[0]}"

    def _on_message(self, client: Any, _data: Any, message: Any) -> None:
        payload = message.payload
        self._backlog.append(_Letter(message.topic, payload, client, message.mid, message.qos))
        self._backlog_bytes += len(payload) + _LETTER_BYTES

    def _on_publish(self, _client: Any, _data: Any, mid: int, *_: Any) -> None:
        self._unconfirmed.pop(mid, None)

    def _hang_up(self, client: MqttClient) -> None:
        if (stream := client.socket()) is not None:
            stream.close()
        why = "closed the connection" if self._subscribed else self._why
        if not self._answered:  # some brokers meet MQTT 5 by hanging up
            self._versions.rotate()
            if self._versions[0] == paho.MQTTv5:
                why = "does not answer; check its port, and whether it needs mqtts://"
        self._waiting.extendleft(reversed(self._unconfirmed.values()))
        self._client = None
        self._subscribed = False
        self._unconfirmed = {}
        self._try_later(why)

    def _try_later(self, why: str) -> None:
        self._why = why
        self._retry_s = time.monotonic() + self._wait_s
        self._wait_s = min(2 * self._wait_s, _LONGEST_RETRY_S)
