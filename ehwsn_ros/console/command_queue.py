"""Passes commands on to the dispatcher: a stop at once, and the others one at a time."""

import asyncio
import json
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from fastapi import HTTPException

from ehwsn_ros.console.guard import SLOW_REFUSAL_S, RateLimit
from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.schemas import CommandBody
from ehwsn_ros.model.commands import Command, CommandKind, CommandResult, new_command_id

# Sends a command. Its future raises `ConnectionError` if there is no dispatcher.
CommandSender = Callable[[Command], "Future[CommandResult]"]

_COMMANDS_PER_S = 2.0
_COMMAND_BURST = 20.0
_MOST_WAITING = 20
_ANSWER_WITHIN_S = 30.0
_STOP_WITHIN_S = 3.0
_REPEAT_WITHIN_S = 2.0
_CUMULATIVE = (CommandKind.EXTEND, CommandKind.VISIT, CommandKind.ADD_SENSOR)


class CommandQueue:
    """A flood of commands can therefore put at most one ahead of a stop."""

    def __init__(self, state: LiveState, send: CommandSender) -> None:
        self._state = state
        self._send = send
        self._limit = RateLimit(_COMMANDS_PER_S, _COMMAND_BURST)
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._stopping: asyncio.Future[CommandResult] | None = None
        self._last: tuple[Command | None, str, float] = (None, "", -math.inf)

    async def give(self, body: CommandBody) -> CommandResult:
        """Returns the dispatcher's first result, or raises `HTTPException`."""
        command = self._named(_command_of(body))
        stop = command.kind == CommandKind.STOP
        if (self._state.stopped or not stop) and not self._limit.allows():
            await asyncio.sleep(SLOW_REFUSAL_S)
            if self._state.stopped or not stop:
                why = (
                    "the rovers are stopped already" if stop else "too many commands; wait a moment"
                )
                raise HTTPException(429, why, {"Retry-After": "1"})
        if stop:
            if self._stopping is None or self._stopping.done():
                self._stopping = asyncio.ensure_future(self._answer(command, _STOP_WITHIN_S))
            return await asyncio.shield(self._stopping)
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "too many commands are waiting", {"Retry-After": "5"})
        stopping = self._stopping
        self._waiting += 1
        try:
            async with self._turn:
                if command.kind == CommandKind.RELEASE and self._stopping is not stopping:
                    raise HTTPException(409, "a later stop has overtaken this release")
                return await self._answer(command, _ANSWER_WITHIN_S)
        finally:
            self._waiting -= 1

    def _named(self, command: Command) -> Command:
        """One with no id that repeats the last, as after a double tap, is taken for the same."""
        if command.id:
            return command
        last, name, last_s = self._last
        repeats = command == last and time.monotonic() < last_s + _REPEAT_WITHIN_S
        if not (repeats and command.kind in _CUMULATIVE):
            name = new_command_id()
            self._last = (command, name, time.monotonic())
        return replace(command, id=name)

    async def _answer(self, command: Command, within_s: float) -> CommandResult:
        try:
            result = await asyncio.wait_for(asyncio.wrap_future(self._send(command)), within_s)
        except ConnectionError:
            raise HTTPException(503, "the dispatcher is not running, so nothing was done") from None
        except asyncio.TimeoutError:
            why = f"the dispatcher has not answered; send it again with the id {command.id}"
            raise HTTPException(504, why) from None
        self._state.hear(result)
        return result


def _command_of(body: CommandBody) -> Command:
    value = body.value if isinstance(body.value, str) else json.dumps(body.value)
    command = Command(**{**dict(body), "points": tuple(body.points), "value": value})
    texts = [text for text in vars(command).values() if isinstance(text, str)]
    if any(letter == "\0" or "\ud800" <= letter <= "\udfff" for text in texts for letter in text):
        raise HTTPException(422, "the command holds a NUL, or half of a character")
    if len(command.points) > 1000:
        raise HTTPException(422, "a command may hold 1,000 points")
    return command
