"""The console's routes."""

import asyncio
import mimetypes
import tempfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response, StreamingResponse
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.background import BackgroundTask

from ehwsn_ros import __version__
from ehwsn_ros.console import history, schemas
from ehwsn_ros.console.command_queue import CommandQueue, CommandSender
from ehwsn_ros.console.guard import VIEWER, Guard, Tickets
from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.metrics import metrics_text
from ehwsn_ros.console.settings import ConsoleSettings
from ehwsn_ros.console.stream import MOST_VIEWERS, StateStream, as_json
from ehwsn_ros.io.run.folder import READINGS, REPORT
from ehwsn_ros.model.commands import CommandStatus
from ehwsn_ros.model.errors import InputError

_PACKAGE = Path(__file__).parents[1]
_TEXT = r"^[^\x00]*$"
_MOST_DOWNLOADS = 3  # of which one is made at a time
# The report's own scripts may run, but not as this origin, which holds the token.
_REPORT_POLICY = (
    "sandbox allow-scripts; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:"
)
Ticket = Annotated[str, Query(description="From /api/ticket, in place of the token.")]
Day = Annotated[str, Query(max_length=40, pattern=_TEXT, description="Such as 2027-05-03.")]
Text = Annotated[str, Query(max_length=256, pattern=_TEXT)]


def _errors(texts: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    return {
        code: {"model": schemas.ErrorReply, "description": text} for code, text in texts.items()
    }


def _content(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}


def _json(data: bytes, code: int = 200) -> Response:
    return Response(data, code, media_type="application/json")


def create_app(
    settings: ConsoleSettings,
    state: LiveState,
    stream: StateStream,
    send: CommandSender,
    folder: Path | None,
) -> FastAPI:
    """`folder` is the run's, for its history. Without one, only the live state is served."""
    app = FastAPI(
        title="ehwsn_ros console",
        version=__version__,
        description="Times are seconds since the mission began. Points are metres east and north.",
        docs_url=None,  # those pages load their scripts from the internet
        redoc_url=None,
    )
    tickets = Tickets()
    app.add_middleware(Guard, settings=settings, tickets=tickets)
    live = _live_routes(state, stream, CommandQueue(state, send))
    for routes in (live, _history_routes(state, folder, tickets)):
        app.include_router(
            routes,
            dependencies=[Depends(HTTPBearer(auto_error=False))],  # `Guard` checks it
            responses=_errors({401: "The token is wrong.", 429: "Too many requests."}),
        )
    app.include_router(_page_routes(), include_in_schema=False)

    @app.exception_handler(RequestValidationError)
    async def on_invalid(_request: Request, error: RequestValidationError) -> Response:
        faults = (
            "the body is not valid JSON"
            if e["type"] == "json_invalid"
            else f"{'.'.join(map(str, e['loc'][1:])) or 'the body'}: {e['msg']}"
            for e in error.errors()[:5]
        )
        return _json(as_json({"detail": "; ".join(faults)}), 422)

    @app.exception_handler(InputError)
    async def on_bad_input(_request: Request, error: InputError) -> Response:
        return JSONResponse({"detail": str(error)}, 422)

    return app


def _live_routes(state: LiveState, stream: StateStream, commands: CommandQueue) -> APIRouter:
    routes = APIRouter()

    @routes.get("/api/status", response_model=schemas.StatusReply)
    async def status() -> Response:
        """The present state of the mission, its alerts, rovers and sensors."""
        return _json(b'%b,"sensors":%b}' % (as_json(state.status())[:-1], stream.part("sensors")))

    @routes.get("/api/site", response_model=schemas.SiteReply)
    async def site() -> Response:
        """The ground, the hours and the usual settings."""
        return _json(stream.part("site"))

    @routes.get("/api/stream", response_class=Response, responses=_content("text/event-stream"))
    async def follow(request: Request) -> Response:
        """Server-sent events: `role`, then `site`, `sensors` and `status` as each changes.

        Their data is JSON, as from the other routes. `status` lacks the sensors, and comes at least
        every two seconds.
        """
        if stream.viewers >= MOST_VIEWERS and (
            request.state.role == VIEWER or stream.viewers >= 2 * MOST_VIEWERS
        ):
            raise HTTPException(429, "the console has too many viewers")
        unbuffered = {"X-Accel-Buffering": "no"}  # for nginx
        return StreamingResponse(
            stream.events(request.state.role), headers=unbuffered, media_type="text/event-stream"
        )

    @routes.post(
        "/api/commands",
        response_model=schemas.CommandReply,
        responses={
            **_errors(
                {
                    400: "The body cannot be read.",
                    403: "The token may only view, or the page is from another origin.",
                    413: "The body is too large.",
                    422: "It is no command.",
                    503: "The dispatcher is not running.",
                    504: "The dispatcher has not answered, and may yet act.",
                }
            ),
            409: {
                "model": schemas.CommandReply | schemas.ErrorReply,
                "description": "It is refused.",
            },
        },
    )
    async def command(body: schemas.CommandBody) -> Response:
        """Gives a command. It is `done`, or `accepted` and later done or refused."""
        result = await commands.give(body)
        return _json(
            as_json(state.reply(result)), 409 if result.status == CommandStatus.REFUSED else 200
        )

    @routes.get("/metrics", response_class=Response, responses=_content("text/plain"))
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(metrics_text(state), headers={"Content-Type": CONTENT_TYPE_LATEST})

    return routes


def _history_routes(state: LiveState, folder: Path | None, tickets: Tickets) -> APIRouter:
    routes = APIRouter(
        responses=_errors({404: "There is no such thing.", 422: "The request is wrong."})
    )
    reading = asyncio.Semaphore(2)
    making = asyncio.Lock()
    downloads = asyncio.Semaphore(_MOST_DOWNLOADS)

    def run_folder() -> Path:
        if folder is None:
            raise HTTPException(404, "this console has no run folder, and so no history")
        return folder

    @asynccontextmanager
    async def a_turn_to_make() -> AsyncIterator[None]:
        if downloads.locked():
            raise HTTPException(429, "other downloads are being made", {"Retry-After": "5"})
        async with downloads, making:
            yield

    @routes.get("/api/sensor", response_model=schemas.SensorHistoryReply)
    async def sensor(id: Text) -> Response:
        """One sensor's levels, forecast, visits and readings."""
        sensors = state.scenario.sensors
        if (row := sensors.rows.get(id)) is None:
            raise HTTPException(404, "there is no such sensor")
        async with reading:
            capacity_j = float(sensors.capacity_j[row])
            found = await asyncio.to_thread(history.sensor_history, run_folder(), row, capacity_j)
        return _json(as_json(found | {"forecast": state.forecast(row)}))

    @routes.get("/api/events", response_model=schemas.EventsReply)
    async def events(
        kind: Text = "",
        search: Text = "",
        before: Annotated[int, Query(ge=0, le=2**53, description="An event's number.")] = 0,
    ) -> Response:
        """The run's log."""
        async with reading:
            found = await asyncio.to_thread(
                history.events, run_folder(), kind, search, before or None
            )
        return _json(as_json(found))

    @routes.get("/api/ticket", response_model=schemas.TicketReply)
    async def ticket() -> dict[str, str]:
        """For a link to the report or the readings. It lasts ten minutes."""
        return {"ticket": tickets.issue()}

    @routes.get("/api/readings.csv", response_class=Response, responses=_content("text/csv"))
    async def readings(
        since: Annotated[str, Query(alias="from", max_length=40, pattern=_TEXT)] = "",
        until: Day = "",
        ticket: Ticket = "",
    ) -> Response:
        """As from `ehwsn export`."""
        async with a_turn_to_make(), AsyncExitStack() as unless_it_fails:
            path = Path(unless_it_fails.enter_context(tempfile.TemporaryDirectory()), READINGS)
            limits = (f"--from={since}", f"--until={until}")
            await history.run_ehwsn("export", str(run_folder()), f"--out={path}", *limits)
            clean_up = BackgroundTask(unless_it_fails.pop_all().aclose)
        return FileResponse(path, media_type="text/csv", filename=READINGS, background=clean_up)

    @routes.get("/api/report", response_class=Response, responses=_content("text/html"))
    async def report(ticket: Ticket = "") -> Response:
        """The report of the run so far."""
        async with a_turn_to_make():
            await history.run_ehwsn("report", str(run_folder()))
            page = await asyncio.to_thread((run_folder() / REPORT).read_bytes)
        return Response(
            page, media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY}
        )

    return routes


def _page_routes() -> APIRouter:
    """The page holds no data, so it needs no token. Its files keep their places in the package."""
    routes = APIRouter()
    paths = [*_PACKAGE.glob("console/web/*.*"), *_PACKAGE.glob("report/web/*.*")]
    files = {str(path.relative_to(_PACKAGE)): path.read_bytes() for path in paths}

    @routes.get("/")
    async def index() -> Response:
        return await file("console", "index.html")

    @routes.get("/{part}/web/{name}")
    async def file(part: str, name: str) -> Response:
        if (data := files.get(f"{part}/web/{name}")) is None:
            raise HTTPException(404, "there is no such file")
        return Response(data, media_type=mimetypes.guess_type(name)[0])

    return routes
