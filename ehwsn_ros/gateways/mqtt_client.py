"""One connection to a broker, with the same interface under paho 1 and paho 2."""

import select
import socket
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ehwsn_ros.gateways.broker import Broker
from ehwsn_ros.gateways.json_fields import MAX_PAYLOAD_BYTES

_MAX_PACKET_BYTES = 64 * MAX_PAYLOAD_BYTES  # an MQTT 5 broker does not even send a larger one
_MAX_UNACKNOWLEDGED = 65_000
_SESSION_S = 7 * 86_400
_KEEPALIVE_S = 20


class MqttClient(paho.Client):
    """A paho client with a persistent session and manual acknowledgements."""

    def __init__(self, client_id: str, version: int) -> None:
        options: dict[str, Any] = {"client_id": client_id, "protocol": version}
        self.is_mqtt_5 = version == paho.MQTTv5
        if not self.is_mqtt_5:
            options["clean_session"] = False
        if hasattr(paho, "CallbackAPIVersion"):
            options["callback_api_version"] = paho.CallbackAPIVersion.VERSION2
            options["manual_ack"] = True
        super().__init__(reconnect_on_failure=False, **options)

    if not hasattr(paho.Client, "ack"):  # paho 1 lacks manual acknowledgements

        def _send_puback(self, mid: int) -> Any:
            return paho.MQTT_ERR_SUCCESS

        def ack(self, mid: int, qos: int) -> Any:
            return super()._send_puback(mid) if qos else paho.MQTT_ERR_SUCCESS

    def open_connection(self, broker: Broker) -> None:
        """Blocks until the connection is open, but not for the broker's answer."""
        if broker.username:
            self.username_pw_set(broker.username, broker.password or None)
        if broker.tls is not None:
            self.tls_set_context(broker.tls)
        options: dict[str, Any] = {}
        if self.is_mqtt_5:
            properties = Properties(PacketTypes.CONNECT)
            properties.SessionExpiryInterval = _SESSION_S
            properties.ReceiveMaximum = _MAX_UNACKNOWLEDGED
            properties.MaximumPacketSize = _MAX_PACKET_BYTES
            options = {"clean_start": False, "properties": properties}
        self.connect(broker.host, broker.port, _KEEPALIVE_S, **options)
        with suppress(AttributeError, OSError):  # it may have hung up already
            stream: Any = self.socket()
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, timeout_s: float) -> bool:
        """Takes in a packet, if one has come. False once the connection is lost."""
        try:
            if timeout_s:
                select.select([self.socket()], [], [], timeout_s)
            return self.loop_read() == paho.MQTT_ERR_SUCCESS
        except Exception:  # paho raises all sorts at a port that does not speak MQTT
            return False

    def flush_and_ping(self) -> bool:
        """Writes what is waiting, and pings. False once the connection is lost."""
        return self.loop_write() == self.loop_misc() == paho.MQTT_ERR_SUCCESS
