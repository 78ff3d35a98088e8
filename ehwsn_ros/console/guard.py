"""Who may ask what, how much and how often. It sees every request before the application does."""

import asyncio
import hmac
import secrets
import time
from urllib.parse import parse_qs, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ehwsn_ros.console.settings import ConsoleSettings

OPERATOR = "operator"
VIEWER = "viewer"
MOST_BODY_BYTES = 200_000
DOWNLOADS = ("/api/report", "/api/readings.csv")
SLOW_REFUSAL_S = 0.5  # so that each connection of a flood asks seldom, and guesses slowly
_SLOWED_PER_S = 100.0
_SLOWEST_S = 5.0
_COMMANDS = "/api/commands"
_REQUESTS_PER_S = 40.0
_REQUEST_BURST = 200.0
_COSTS = {"/api/status": 4, "/metrics": 20, "/api/events": 4, "/api/sensor": 8}  # in requests
_TICKET_S = 600
_BODY_WITHIN_S = 10.0
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class RateLimit:
    """A token bucket."""

    def __init__(self, per_s: float, burst: float) -> None:
        self._per_s = per_s
        self._burst = burst
        self._left = burst
        self._time_s = time.monotonic()

    def allows(self, cost: float = 1.0) -> bool:
        """Takes `cost` from the bucket, if it holds that much."""
        now_s = time.monotonic()
        self._left = min(self._left + (now_s - self._time_s) * self._per_s, self._burst)
        self._time_s = now_s
        allowed = self._left >= cost
        self._left -= cost * allowed
        return allowed


class Tickets:
    """A browser cannot add a token to a link, so a download goes by a short-lived ticket."""

    def __init__(self) -> None:
        self._key = secrets.token_bytes(32)

    def issue(self) -> str:
        return self._signed(str(int(time.monotonic()) + _TICKET_S))

    def honours(self, ticket: str) -> bool:
        until = ticket.partition(".")[0]
        return _same(ticket, self._signed(until)) and int(until) > time.monotonic()

    def _signed(self, until: str) -> str:
        return (
            f"{until}.{hmac.new(self._key, until.encode(errors='replace'), 'sha256').hexdigest()}"
        )


class Guard:
    """ASGI middleware. It puts the caller's role in the request's state."""

    def __init__(self, app: ASGIApp, settings: ConsoleSettings, tickets: Tickets) -> None:
        self._app = app
        self._tokens = {OPERATOR: settings.token, VIEWER: settings.view_token}
        self._tickets = tickets
        self._limits = {role: RateLimit(_REQUESTS_PER_S, _REQUEST_BURST) for role in self._tokens}
        self._page_files = RateLimit(_REQUESTS_PER_S, _REQUEST_BURST)
        self._slowed = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = None
        if scope["type"] == "http" and scope["path"].startswith(("/api", "/metrics")):
            refusal = self._refusal(scope)
        elif not self._page_files.allows():  # slowed, since a refusal would lock everyone out
            await self._slow_down()
        if refusal is None and scope.get("method") == "POST":
            if (body := await _body_of(receive)) is None:
                refusal = (413, f"a request may hold {MOST_BODY_BYTES:,} bytes, sent within 10 s")
            else:
                receive = _replaying(body, receive)
        if refusal is None:
            await self._app(scope, receive, send_guarded)
            return
        code, why = refusal
        await self._slow_down()
        headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}.get(code)
        await JSONResponse({"detail": why}, code, headers)(scope, receive, send_guarded)

    async def _slow_down(self) -> None:
        """The more requests wait, the longer, so that a flood is answered at a bounded rate."""
        self._slowed += 1
        try:
            await asyncio.sleep(min(SLOW_REFUSAL_S + self._slowed / _SLOWED_PER_S, _SLOWEST_S))
        finally:
            self._slowed -= 1

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        path = scope["path"]
        scheme, _, given = headers.get("authorization", "").partition(" ")
        roles = [role for role, token in self._tokens.items() if _same(given.strip(), token)]
        role = roles[0] if roles and scheme.lower() == "bearer" else ""
        if not role and path in DOWNLOADS:
            tickets = parse_qs(scope["query_string"].decode("latin-1")).get("ticket", [""])
            role = VIEWER if self._tickets.honours(tickets[0]) else ""
        if not role:
            return 401, "this needs the console's token, as Authorization: Bearer TOKEN"
        scope.setdefault("state", {})["role"] = role
        if scope["method"] == "POST" and path == _COMMANDS:  # it has a limit of its own
            if role != OPERATOR:
                return 403, "this token may only view"
            return (
                (403, "a page from another origin may give no command")
                if _is_foreign(headers)
                else None
            )
        if not self._limits[role].allows(_COSTS.get(path, 1)):
            return 429, "too many requests; follow /api/stream instead of asking again and again"
        return None


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))


def _is_foreign(headers: Headers) -> bool:
    """A browser says where a request comes from, and no page can make it lie."""
    if site := headers.get("sec-fetch-site"):
        return site != "same-origin"
    try:
        return "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host")
    except ValueError:
        return True


async def _body_of(receive: Receive) -> bytes | None:
    """None if it is too long, or too slow."""

    async def read() -> bytes | None:
        body = b""
        while len(body) <= MOST_BODY_BYTES:
            message = await receive()
            body += message.get("body", b"")
            if not message.get("more_body") and len(body) <= MOST_BODY_BYTES:
                return body
        return None

    try:
        return await asyncio.wait_for(read(), _BODY_WITHIN_S)
    except asyncio.TimeoutError:
        return None


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
