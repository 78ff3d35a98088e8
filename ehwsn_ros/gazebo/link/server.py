"""Answers the rovers' nodes over a Unix socket: a line of JSON for each line of JSON.

Its argument is a settings file. The socket appears beside that once Gazebo is ready. When standard
input closes, as it does however the parent ends, it removes that file's folder and exits.
"""

import json
import os
import shutil
import socketserver
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from stepper import SteppedWorld


def _end_with_parent(folder: Path) -> None:
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _fail() -> None:
    """Gazebo's threads can hang an orderly exit."""
    traceback.print_exc()
    sys.stderr.flush()
    os._exit(1)


def _serve(settings: dict[str, Any]) -> None:
    world = SteppedWorld(settings)
    calls = {"advance": world.advance, "command": world.command, "light": world.light}
    one_at_a_time = threading.Lock()

    class Connection(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            with suppress(ConnectionError):  # a node that is killed connects again
                for line in self.rfile:
                    if line.endswith(b"\n"):
                        self.wfile.write(answer(line))

    def answer(line: bytes) -> bytes:
        with one_at_a_time:
            try:
                name, *arguments = json.loads(line)
                return json.dumps(calls[name](*arguments)).encode() + b"\n"
            except Exception:
                _fail()
                raise

    # A socket's path may be only about 100 bytes long, so it is given from the working folder.
    with socketserver.ThreadingUnixStreamServer("unready", Connection) as server:
        Path("unready").rename(settings["socket"])
        server.serve_forever()


def main(path: Path) -> None:
    os.chdir(path.parent)
    threading.Thread(target=_end_with_parent, args=[path.parent], daemon=True).start()
    try:
        _serve(json.loads(path.read_bytes()))
    except Exception:
        _fail()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
