"""The tables of methods that built-in code and users' plug-ins both register in.

A plug-in's code is loaded by an import, by `load_plugin`, or from an installed package's entry
points. A name in a scenario or a service request only ever looks up what is already registered.
"""

import hashlib
import re
import sys
import traceback
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from ehwsn_ros.model.errors import PluginError, UnknownMethodError

ENTRY_POINT_GROUP = "ehwsn_ros.plugins"
_OURS = "ehwsn_ros"
_NAME = re.compile(r"\w[\w.-]*")
_MODULE = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*")
_LONGEST_QUOTE = 80

Method = TypeVar("Method")
Result = TypeVar("Result")

_registries: "list[Registry[Any]]" = []


class Registry(Mapping[str, Method]):
    """The methods of one kind, such as charging policies, by name."""

    def __init__(self, kind: str, builtin: Mapping[str, Method]) -> None:
        self.kind = kind
        self._methods: dict[str, Method] = {}
        self._owners: dict[str, str] = {}
        _registries.append(self)
        for name, method in builtin.items():
            self.add(name, method, _OURS)

    def add(self, name: str, method: Method, owner: str) -> None:
        """`owner` is the file or module that defines it. Only the same owner may replace it."""
        if not isinstance(name, str) or not _NAME.fullmatch(name) or name == "none":
            raise PluginError(
                f"{name!r} cannot name a {self.kind}; give a name of letters, digits, _ and -, "
                "other than 'none'"
            )
        if self._owners.setdefault(name, owner) != owner:
            raise PluginError(f"the {self.kind} {name!r} is registered already; take another name")
        self._methods[name] = method

    def decorator(
        self, name: str, adapt: "Callable[[Plugin[Result]], Method]"
    ) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
        """Registers a user's function, which `adapt` turns into a method of this table."""
        if callable(name):
            raise PluginError(f'a {self.kind} needs a name: write ("NAME") after its decorator')

        def register(function: Callable[..., Result]) -> Callable[..., Result]:
            self.add(name, adapt(Plugin(self.kind, name, function)), _owner_of(function))
            return function

        return register

    def named(self, name: str, where: str = "") -> Method:
        """Raises `UnknownMethodError`, which lists the names. `where` is the key that gave it."""
        if name in self:
            return self[name]
        found = f"{where} is {name!r}" if where else f"no {self.kind} is called {name!r}"
        others = [registry for registry in _registries if name in registry]
        if others:
            kinds = " and a ".join(sorted(registry.kind for registry in others))
            found += f", which is a {kinds}" + (f", not a {self.kind}" if where else "")
        remedy = f"use {', '.join(self)}"
        if not any(registry.is_plugin(name) for registry in others):
            remedy += ", or load the plug-in that has it "
            remedy += "(--plugin FILE, or a node's plugins parameter)"
        raise UnknownMethodError(f"{found}; {remedy}")

    def is_plugin(self, name: str) -> bool:
        """Whether a user's code registered this name."""
        return name in self and self._owners[name] != _OURS

    def __getitem__(self, name: str) -> Method:
        if name not in self._methods:
            _load_entry_points()
        return self._methods[name]

    def __iter__(self) -> Iterator[str]:
        _load_entry_points()
        return iter(self._methods)

    def __len__(self) -> int:
        _load_entry_points()
        return len(self._methods)


def _owner_of(function: object) -> str:
    """Its file if it has one, since `import` and `load_plugin` make two modules of one file."""
    module = getattr(function, "__module__", None) or "a plug-in"
    file = getattr(sys.modules.get(module), "__file__", None)
    return str(Path(file).resolve()) if file else module


@dataclass
class CallCount:
    """How often a plug-in returned, and how often with something other than None."""

    calls: int = 0
    answers: int = 0


CallCounts = defaultdict[tuple[str, str], CallCount]  # by kind and name
_counts: ContextVar[CallCounts | None] = ContextVar("plugin_calls", default=None)


@contextmanager
def counting_calls() -> Iterator[CallCounts]:
    """Counts this thread's calls to plug-ins, until the block ends."""
    counts: CallCounts = defaultdict(CallCount)
    token = _counts.set(counts)
    try:
        yield counts
    finally:
        _counts.reset(token)


@dataclass(frozen=True)
class Plugin(Generic[Result]):
    """A user's function. Whatever goes wrong in it becomes a `PluginError` that names it."""

    kind: str
    name: str
    function: Callable[..., Result]

    def __call__(self, *arguments: object) -> Result:
        try:
            answer = self.function(*arguments)
        except (Exception, SystemExit) as error:
            raise self.fault(f"raised {_described(error)}") from error
        if (counts := _counts.get()) is not None:
            count = counts[self.kind, self.name]
            count.calls += 1
            count.answers += answer is not None
        return answer

    def fault(self, what: str) -> PluginError:
        """The error to raise when it did `what`, such as "broke the deadline"."""
        return PluginError(f"the {self.kind} {self.name!r} {what}")

    def bad_answer(self, answer: object, wanted: str) -> PluginError:
        """The error to raise when it should have returned `wanted`."""
        quoted = " ".join(repr(answer).split())
        if len(quoted) > _LONGEST_QUOTE:
            quoted = quoted[:_LONGEST_QUOTE] + "..."
        return self.fault(f"returned {quoted}; it must return {wanted}")


class PluginSource(NamedTuple):
    """Enough to load a plug-in again in another process, even on a machine that lacks its file."""

    location: str  # a file's absolute path, or a module's name
    code: bytes | None  # None for a module


_loaded: dict[str, PluginSource] = {}


def load_plugin(file_or_module: str | Path) -> None:
    """Runs a Python file, or imports a module, so that its decorators register its methods.

    Args:
        file_or_module: The path of a file, or the dotted name of an importable module.

    Raises:
        PluginError: It does not exist, or it raised an error as it was loaded.
    """
    text = str(file_or_module)
    path = Path(text).expanduser()
    if _MODULE.fullmatch(text) and path.suffix != ".py" and not path.is_file():
        load_sources([PluginSource(text, None)])
        return
    try:
        code = path.read_bytes()
    except OSError as error:
        raise PluginError(f"cannot read the plug-in {path}: {error.strerror}") from None
    load_sources([PluginSource(str(path.resolve()), code)])


def loaded_sources() -> tuple[PluginSource, ...]:
    """What `load_plugin` has loaded in this process."""
    return tuple(_loaded.values())


def load_sources(sources: Iterable[PluginSource]) -> None:
    """Loads what another process has. One that is loaded already, unchanged, is passed over."""
    for source in sources:
        if _loaded.get(source.location) == source:
            continue
        try:
            if source.code is None:
                import_module(source.location)
            else:
                _run_file(Path(source.location), source.code)
        except (Exception, SystemExit) as error:
            why = error if isinstance(error, PluginError) else _described(error)
            raise PluginError(f"cannot load the plug-in {source.location}: {why}") from error
        _loaded[source.location] = source


def _run_file(path: Path, code: bytes) -> None:
    """As a module of its own, so that a file called `random.py` hides no library."""
    module = ModuleType(f"ehwsn_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    exec(compile(code, path, "exec", dont_inherit=True), vars(module))


@cache
def _entry_points_to_load() -> list[tuple[str, Callable[[], object]]]:
    from importlib.metadata import entry_points

    return [(point.value, point.load) for point in entry_points(group=ENTRY_POINT_GROUP)]


def _load_entry_points() -> None:
    """Once each. A broken package must not stop a mission that does not use it."""
    waiting = _entry_points_to_load()
    while waiting:
        name, load = waiting.pop(0)
        try:
            load()
        except (Exception, SystemExit) as error:
            warnings.warn(f"cannot load the plug-in {name}: {_described(error)}", stacklevel=2)


def _described(error: BaseException) -> str:
    """The error, and the line of the user's own file that it came through."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    own_file = [frame for frame in theirs if frame.filename == theirs[0].filename]
    place = f" ({own_file[-1].filename}, line {own_file[-1].lineno})" if own_file else ""
    return f"{type(error).__name__}: {error}{place}"
