"""Serves the console from a thread."""

import resource
import threading
from pathlib import Path

import uvicorn

from ehwsn_ros.console.app import create_app
from ehwsn_ros.console.command_queue import CommandSender
from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.settings import ConsoleSettings
from ehwsn_ros.console.stream import StateStream

_CLOSE_WITHIN_S = 2
_MOST_FILES = 65_536


class ConsoleServer:
    """It listens from the moment that it is made. `port` is the one that it got."""

    def __init__(
        self, settings: ConsoleSettings, state: LiveState, send: CommandSender, folder: Path | None
    ) -> None:
        _, most = resource.getrlimit(
            resource.RLIMIT_NOFILE
        )  # idle connections must not use them up
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (most if 0 < most < _MOST_FILES else _MOST_FILES, most)
        )
        listener = settings.listen()
        self.port: int = listener.getsockname()[1]
        self._stream = StateStream(state)
        config = uvicorn.Config(
            create_app(settings, state, self._stream, send, folder),
            ssl_certfile=settings.certificate or None,
            ssl_keyfile=settings.key or None,
            log_level="error",
            access_log=False,
            server_header=False,
            ws="none",
            lifespan="off",
            timeout_keep_alive=60,
            timeout_graceful_shutdown=_CLOSE_WITHIN_S - 1,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], daemon=True)
        self._thread.start()

    @property
    def is_serving(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> None:
        """Each viewer first gets the last status."""
        self._stream.closing = True
        self._server.should_exit = True
        self._thread.join(_CLOSE_WITHIN_S)
