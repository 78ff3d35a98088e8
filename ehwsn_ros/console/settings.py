"""Where the console listens, and its tokens."""

import ipaddress
import os
import secrets
import socket
import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path

from ehwsn_ros.model.errors import InputError

TOKEN = "EHWSN_CONSOLE_TOKEN"
VIEW_TOKEN = "EHWSN_CONSOLE_VIEW_TOKEN"
LOOPBACK_HOST = "127.0.0.1"
_SHORTEST_ON_A_NETWORK = 16


def _token(variable: str) -> str:
    return os.environ.get(variable, "").strip() or secrets.token_urlsafe(18)


@dataclass(frozen=True)
class ConsoleSettings:
    """The tokens come from the environment, or are made. A wrong setting raises `InputError`."""

    port: int
    host: str = LOOPBACK_HOST
    certificate: str = ""
    key: str = ""  # empty if the certificate's file holds it too
    token: str = field(default_factory=lambda: _token(TOKEN), repr=False)
    view_token: str = field(default_factory=lambda: _token(VIEW_TOKEN), repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"the console's port is {self.port}; give 0 to 65535")
        if not all(each.isascii() and each.isprintable() for each in (self.token, self.view_token)):
            raise InputError(f"{TOKEN} and {VIEW_TOKEN} may hold only printable ASCII")
        if self.token == self.view_token:
            raise InputError(f"{TOKEN} and {VIEW_TOKEN} are the same; make them differ")
        if not self._address.is_loopback:
            if not self.certificate:
                raise InputError(
                    f"a console on {self.host} would send its token in the clear; give it a "
                    "certificate, or keep it on loopback behind a proxy that has one"
                )
            if min(len(self.token), len(self.view_token)) < _SHORTEST_ON_A_NETWORK:
                raise InputError(
                    f"beyond loopback, a token needs {_SHORTEST_ON_A_NETWORK} characters"
                )
        if self.certificate or self.key:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                    self.certificate, self.key or None, password=""
                )
            except OSError as error:
                files = " and ".join(filter(None, [self.certificate, self.key]))
                raise InputError(
                    f"cannot read a PEM certificate and its key from {files}: {error.strerror}"
                ) from None

    @property
    def _address(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
        try:
            return ipaddress.ip_address(LOOPBACK_HOST if self.host == "localhost" else self.host)
        except ValueError:
            raise InputError(
                f"the console's host is {self.host!r}; give an address of this computer, or 0.0.0.0"
            ) from None

    def listen(self) -> socket.socket:
        """Opens its port."""
        family = socket.AF_INET if self._address.version == 4 else socket.AF_INET6
        try:
            return socket.create_server(
                (str(self._address), self.port), family=family, backlog=2048
            )
        except OSError as error:
            raise InputError(
                f"the console cannot listen on port {self.port} of {self.host}: "
                f"{os.strerror(error.errno or 0)}; choose another port, or 0 for any free one"
            ) from None

    def on_a_free_port(self) -> "ConsoleSettings":
        """Checks that its port is free, and chooses one if that is 0."""
        with self.listen() as listener:
            return replace(self, port=listener.getsockname()[1])

    def parameters(self) -> dict[str, object]:
        """For the node. The tokens go by `environment`, as anyone can read parameters."""
        files = {"certificate": self.certificate, "key": self.key}
        paths = {name: str(Path(path).absolute()) for name, path in files.items() if path}
        return {"port": self.port, "host": self.host, **paths}

    def environment(self) -> dict[str, str]:
        return {TOKEN: self.token, VIEW_TOKEN: self.view_token}

    def announcement(self) -> str:
        """Its address for a person. A token that they gave is not repeated."""
        address = self._address
        host = f"[{address}]" if address.version == 6 else str(address)
        host = socket.gethostname() if address.is_unspecified else host
        url = f"http{'s' * bool(self.certificate)}://{host}:{self.port}/"
        own, view = (
            f"{url} (with the token in {name})"
            if os.environ.get(name, "").strip()
            else f"{url}#token={token}"
            for name, token in self.environment().items()
        )
        return f"Console: {own}\nTo view only: {view}"
