"""A webhook of the test's own, on a free loopback port."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "hunter2-token"


class Webhook:
    """`messages` has what it took. It refuses all while `down`, and hangs until `free` is set."""

    def __init__(self):
        self.messages, self.down, self.free = [], False, threading.Event()
        self.free.set()
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                webhook.free.wait()
                if not webhook.down:
                    webhook.messages.append(body)
                self.send_response(503 if webhook.down else 200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://127.0.0.1:{self._server.server_port}/{SECRET}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.free.set()
        self._server.shutdown()
        self._server.server_close()
