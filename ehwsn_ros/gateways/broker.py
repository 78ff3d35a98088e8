"""An MQTT broker's address, TLS settings and login. No error here quotes a credential."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError

USERNAME_VARIABLE = "EHWSN_MQTT_USERNAME"
PASSWORD_VARIABLE = "EHWSN_MQTT_PASSWORD"
_TLS_KEYS = ("ca_file", "certificate_file", "key_file")
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_CREDENTIAL_BYTES = 65_535  # MQTT's own limit


@dataclass(frozen=True)
class Broker:
    """What is needed to connect to a broker. Neither `str` nor `repr` shows the login."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    username: str = field(repr=False)
    password: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def broker_from(settings: Document) -> Broker:
    """Reads the broker from the scenario's `gateway` section, and loads its login and TLS files."""
    try:
        url = urlsplit(settings["broker"])
        port = url.port or _PORTS[url.scheme]
    except ValueError:
        raise InputError("gateway.broker has no valid host and port") from None
    secure = url.scheme == "mqtts"
    if not secure and (needless := [key for key in _TLS_KEYS if key in settings]):
        raise InputError(f"gateway.{needless[0]} is for TLS; start gateway.broker with mqtts://")
    return Broker(
        url.hostname or "", port, _tls(settings) if secure else None, *_credentials(settings)
    )


def _credentials(settings: Document) -> tuple[str, str]:
    if "credentials_file" in settings:
        source = "gateway.credentials_file"
        try:
            with Path(settings["credentials_file"]).open("rb") as file:
                lines = file.read(4 * _MAX_CREDENTIAL_BYTES).removeprefix(b"\xef\xbb\xbf")
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror}") from None
        secrets = lines.strip(b"\r\n").splitlines()
        if len(secrets) != 2:
            raise InputError(f"{source} must have two lines: the user name, then the password")
    else:
        source = f"{USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
        names = (USERNAME_VARIABLE, PASSWORD_VARIABLE)
        secrets = [os.fsencode(os.environ.get(name, "")) for name in names]
        if secrets[1] and not secrets[0]:
            raise InputError(f"{PASSWORD_VARIABLE} is set; set {USERNAME_VARIABLE} as well")
    username, password = (secret.decode(errors="ignore") for secret in secrets)
    intact = [username.encode(), password.encode()] == secrets
    if not intact or max(map(len, secrets)) > _MAX_CREDENTIAL_BYTES:
        raise InputError(f"{source} must be UTF-8 text of under 64 kB")
    return username, password


def _tls(settings: Document) -> ssl.SSLContext:
    """The broker's certificate and name are always verified."""
    keys = "gateway.ca_file"
    try:
        context = ssl.create_default_context(cafile=settings.get("ca_file"))
        if "certificate_file" in settings:
            keys = "gateway.certificate_file and its key, which must have no pass phrase"
            context.load_cert_chain(
                settings["certificate_file"], settings.get("key_file"), password=""
            )
    except OSError as error:
        raise InputError(f"cannot use {keys}: {error.strerror}") from None
    return context
