"""A link through an MQTT broker, which holds each message until the spool has stored it."""

import ssl
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol, cast

from paho.mqtt import client as paho

from ehwsn_ros.gateways.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, Broker
from ehwsn_ros.gateways.downlinks import Downlink
from ehwsn_ros.gateways.json_fields import MAX_PAYLOAD_BYTES, JsonObject, dump
from ehwsn_ros.gateways.mqtt_client import MqttClient
from ehwsn_ros.gateways.uplinks import Link, LinkEvent, ServerError, Skipped, Uplink

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 5.0
_STEADY_S = 10.0  # a connection that ends sooner does not shorten the wait for the next
_GROUP_EVENTS = 500  # the most that one commit takes
_READ_AHEAD_EVENTS = 10 * _GROUP_EVENTS
_MAX_BACKLOG_BYTES = 256 * MAX_PAYLOAD_BYTES
_MESSAGE_OVERHEAD_BYTES = 300  # in memory, besides its payload
_MAX_WAITING_DOWNLINKS = 60_000  # fewer than MQTT has packet ids
_REFUSED_LOGIN = {4, 5, 134, 135}  # in MQTT 3.1.1, then 5
_REFUSED_VERSION = {1, 132}


class MqttFormat(Protocol):
    """The topics and payloads of one kind of network server."""

    topics: list[str]  # the first is that of the uplinks

    def default_address(self, device: str) -> str:
        """As `Link.default_address`."""

    def parse(self, topic: str, payload: bytes) -> Uplink | ServerError:
        """Returns the uplink or the error in a message.

        If there is none, it raises `Skipped` and nothing else.
        """

    def message(self, address: str, downlink: Downlink, expires_s: float) -> tuple[str, JsonObject]:
        """Returns the topic and the JSON that send a downlink to `address`."""


class _MqttMessage(NamedTuple):
    topic: str
    payload: bytes
    client: paho.Client
    packet_id: int
    qos: int


class _Publication(NamedTuple):
    topic: str
    payload: str
    is_reply: bool  # only a reply outlives its connection; a downlink may be what ended it


def _code(reason: object) -> int:
    """paho gives a reason code as a number or as an object, depending on the versions in use."""
    return cast(int, getattr(reason, "value", reason))


class MqttLink(Link):
    """The `Link` to an MQTT broker.

    It reads ahead of what has been stored, so that a burst waits in memory here and not in the
    broker's short queue. MQTT 5 is tried first, because it lets the broker send far ahead of our
    acknowledgements. Otherwise Mosquitto stops at 20 messages and drops what exceeds its queue.

    Only connecting runs in a thread, since a name lookup or a handshake can take many seconds.
    """

    close_range = False

    def __init__(self, broker: Broker, client_id: str, message_format: MqttFormat) -> None:
        self._broker = broker
        self._client_id = client_id
        self._format = message_format
        self._versions = deque([paho.MQTTv5, paho.MQTTv311])
        self._client: MqttClient | None = None
        self._connector: threading.Thread | None = None
        self._reason = ""
        self._answered = False
        self._subscribed = False
        self._subscribed_s = 0.0
        self._retry_s = 0.0
        self._wait_s = _FIRST_RETRY_S
        self._backlog: deque[_MqttMessage] = deque()
        self._backlog_bytes = 0
        self._group: list[tuple[_MqttMessage, LinkEvent]] = []
        self._waiting: deque[_Publication] = deque(maxlen=_MAX_WAITING_DOWNLINKS)
        self._unconfirmed: dict[int, _Publication] = {}

    @property
    def fault(self) -> str:
        if self._subscribed:
            return ""
        return f"the broker {self._broker} {self._reason or 'is being called'}"

    def default_address(self, device: str) -> str:
        return self._format.default_address(device)

    def receive(self, now_s: float) -> list[LinkEvent]:
        if (client := self._client) is None:
            self._start_connecting()
        elif not self._exchange(client):
            self._drop_connection(client)
        self._group = []
        size = 0
        while self._backlog and len(self._group) < _GROUP_EVENTS and size < 4 * MAX_PAYLOAD_BYTES:
            message = self._backlog.popleft()
            size += len(message.payload) + _MESSAGE_OVERHEAD_BYTES
            self._group.append((message, self._parse(message)))
        self._backlog_bytes -= size
        return [event for _, event in self._group]

    def acknowledge(self, stored: Sequence[bool]) -> None:
        """Acknowledges every message, since a skipped one would only be skipped again."""
        for (message, event), on_disk in zip(self._group, stored, strict=True):
            if message.client is self._client:
                message.client.ack(message.packet_id, message.qos)
            if on_disk and isinstance(event, Uplink) and event.reply is not None:
                self._waiting.append(_Publication(*event.reply, is_reply=True))

    def send(self, address: str, downlink: Downlink, expires_s: float) -> None:
        topic, command = self._format.message(address, downlink, expires_s)
        self._waiting.append(_Publication(topic, dump(command), is_reply=False))

    def close(self) -> None:
        if (client := self._client) is not None:
            client.disconnect()
            self._drop_connection(client)

    def _parse(self, message: _MqttMessage) -> LinkEvent:
        try:
            return self._format.parse(message.topic, message.payload)
        except Skipped as skipped:
            return Skipped(skipped.outcome, str(skipped) and f"{message.topic[:200]!r}: {skipped}")

    def _exchange(self, client: MqttClient) -> bool:
        while self._subscribed and self._waiting and len(self._unconfirmed) < _GROUP_EVENTS:
            message = self._waiting.popleft()
            self._unconfirmed[client.publish(message.topic, message.payload, qos=1).mid] = message
        # After acknowledgements, a broker with a small window needs a moment to send more.
        timeout_s = 0.002 if self._group and not client.is_mqtt_5 else 0.0
        for _ in range(_READ_AHEAD_EVENTS):
            before = (len(self._backlog), len(self._unconfirmed))
            if self._backlog_bytes < _MAX_BACKLOG_BYTES and not client.read(timeout_s):
                return False
            if before == (len(self._backlog), len(self._unconfirmed)):
                break
            timeout_s = 0.0
        return client.flush_and_ping()

    def _start_connecting(self) -> None:
        if self._connector is not None and self._connector.is_alive():
            return
        if self._client is None and time.monotonic() >= self._retry_s:
            self._connector = threading.Thread(target=self._connect, daemon=True)
            self._connector.start()

    def _connect(self) -> None:
        client = MqttClient(self._client_id, self._versions[0])
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_publish = self._on_publish
        try:
            client.open_connection(self._broker)
        except ssl.SSLCertVerificationError as error:
            self._schedule_retry(f"is not trusted ({error.verify_message}); check gateway.ca_file")
        except (OSError, ValueError) as error:
            self._schedule_retry(f"cannot be reached ({getattr(error, 'strerror', None) or error})")
        else:
            self._answered = False
            self._client = client

    def _on_connect(
        self, client: paho.Client, _data: object, _flags: object, reason: object, *_: object
    ) -> None:
        code = _code(reason)
        self._answered = code not in _REFUSED_VERSION
        if code in _REFUSED_LOGIN:
            where = f"gateway.credentials_file, or {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
            self._reason = f"refused the login; check {where}"
        elif code and self._answered:
            self._reason = f"refused the connection ({reason})"
        elif not code:
            client.subscribe([(topic, 1) for topic in self._format.topics])

    def _on_subscribe(
        self, _client: object, _data: object, _mid: int, granted: Sequence[object], *_: object
    ) -> None:
        self._subscribed = bool(granted) and _code(granted[0]) < 128
        if self._subscribed:
            self._reason = ""
            self._subscribed_s = time.monotonic()
        else:
            self._reason = f"does not let us subscribe to {self._format.topics[0]}"

    def _on_message(self, client: paho.Client, _data: object, message: paho.MQTTMessage) -> None:
        payload = message.payload
        self._backlog.append(_MqttMessage(message.topic, payload, client, message.mid, message.qos))
        self._backlog_bytes += len(payload) + _MESSAGE_OVERHEAD_BYTES

    def _on_publish(self, _client: object, _data: object, mid: int, *_: object) -> None:
        self._unconfirmed.pop(mid, None)

    def _drop_connection(self, client: MqttClient) -> None:
        if (stream := client.socket()) is not None:
            stream.close()
        reason = "closed the connection" if self._subscribed else self._reason
        if not self._answered:  # some brokers refuse MQTT 5 by closing the connection
            self._versions.rotate()
            if self._versions[0] == paho.MQTTv5:
                reason = "does not answer; check its port, and whether it needs mqtts://"
        if self._subscribed and time.monotonic() >= self._subscribed_s + _STEADY_S:
            self._wait_s = _FIRST_RETRY_S
        unsent = [*self._unconfirmed.values(), *self._waiting]
        self._waiting.clear()
        self._waiting.extend(message for message in unsent if message.is_reply)
        self._client = None
        self._subscribed = False
        self._unconfirmed = {}
        self._schedule_retry(reason)

    def _schedule_retry(self, reason: str) -> None:
        self._reason = reason
        self._retry_s = time.monotonic() + self._wait_s
        self._wait_s = min(2 * self._wait_s, _LONGEST_RETRY_S)
