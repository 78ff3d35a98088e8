"""Writes the parts of the manual that come from the code. Run it with `make docs`.

A generated part lies between `<!-- generated: NAME -->` and `<!-- end -->` in a page.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from ehwsn_ros.mission.control.docking.states import DOCK_TRANSITIONS
from ehwsn_ros.mission.control.states import CONTROL_TRANSITIONS
from ehwsn_ros.mission.dispatch.states import MISSION_TRANSITIONS, ROVER_TRANSITIONS

DOCS = Path(__file__).parent
SCHEDULERS = ("coverage", "slots", "missions", "speeds", "tasks")
MODULES = (
    "ehwsn_ros",
    "ehwsn_ros.planning",
    "ehwsn_ros.routing",
    "ehwsn_ros.energy",
    *(f"ehwsn_ros.scheduling.{kind}" for kind in SCHEDULERS),
    "ehwsn_ros.io.weather",
)
PLUGIN_INPUTS = {
    "planning.charging.plugin": ("ChargingState", "ChargingCandidate"),
    "planning.collection.plugin": ("CollectionState", "CollectionCandidate"),
    "energy.history": ("ForecastInput",),
    "scheduling.coverage.plugin": ("CoverageInput",),
    "scheduling.slots.plugin": ("SlotInput",),
    "scheduling.missions.plugin": ("MissionInput",),
    "scheduling.speeds.plugin": ("SpeedInput",),
    "scheduling.tasks.plugin": ("TaskInput",),
}
_PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):\n((?: {4}.*\n?)+)", re.MULTILINE)
_WIDTH = 100


def state_diagram(transitions):
    """A transition table in Mermaid. Its first row leaves the first state."""
    triggers = {}
    for trigger, sources, target in transitions:
        for source in sources:
            if source != target:  # loops would hide the other arrows' labels
                triggers.setdefault((source.name, target.name), []).append(trigger.name.lower())
    first = transitions[0][1][0].name
    arrows = [f"{a} --> {b}: {', '.join(names)}" for (a, b), names in triggers.items()]
    lines = "\n    ".join(["stateDiagram-v2", f"[*] --> {first}", *arrows])
    return f"```mermaid\n{lines}\n```"


def docstring(node):
    """A docstring in Markdown, with its sections as lists."""

    def section(match):
        items = [" ".join(item.split()) for item in re.split(r"\n {4}(?=\S)", match[2])]
        if match[1] == "Returns":
            return f"Returns: {' '.join(items)}\n"
        bullets = [re.sub(r"^([\w, ]+):", r"- `\1`:", item) for item in items]
        return f"{match[1]}:\n\n" + "\n".join(bullets) + "\n"

    return _SECTION.sub(section, ast.get_docstring(node) or "").strip()


def signature(function):
    """As it is written in the source, so that it is the same with every Python and NumPy."""
    arguments = function.args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults

    def written(argument, default):
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    parts = [part for part in map(written, arguments.args, defaults) if part != "self"]
    if arguments.vararg or arguments.kwonlyargs:
        parts.append("*" + (ast.unparse(arguments.vararg) if arguments.vararg else ""))
    parts += map(written, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        parts.append("**" + ast.unparse(arguments.kwarg))
    returns = f" -> {ast.unparse(function.returns)}" if function.returns else ""
    line = f"def {function.name}({', '.join(parts)}){returns}"
    if len(line) <= _WIDTH:
        return line
    return f"def {function.name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"


def entry(name, thing):
    """The paragraphs that describe a function or a class."""
    source = textwrap.dedent(inspect.getsource(thing))
    node = ast.parse(source).body[0]
    yield f"### `{name}`"
    if isinstance(node, ast.FunctionDef):
        yield f"```text\n{signature(node)}\n```"
        yield docstring(node)
        return
    lines = source.splitlines()
    fields = [
        "\n".join(lines[field.lineno - 1 : field.end_lineno])  # with its comment
        for field in node.body
        if isinstance(field, ast.AnnAssign) and not field.target.id.startswith("_")
    ]
    if fields:
        yield "\n".join(["```text", f"class {name}:", *fields, "```"])
    yield docstring(node)
    for method in node.body:
        if isinstance(method, ast.FunctionDef) and not method.name.startswith("_"):
            yield f"#### `{name}.{method.name}`"
            if not any("property" in ast.unparse(mark) for mark in method.decorator_list):
                yield f"```text\n{signature(method)}\n```"
            yield docstring(method)


def constant(name, value):
    if isinstance(value, Mapping):  # a registry, without any plug-ins that are installed
        own = [f"`{key}`" for key in value if value._owners[key] == "ehwsn_ros"]
        return f"`{name}` holds the methods by name. The built-in ones are {', '.join(own)}."
    return f"`{name}` is `{value!r}`."


def reference():
    paragraphs = []
    for module in map(import_module, MODULES):
        paragraphs += [f"## `{module.__name__}`", inspect.getdoc(module)]
        public = {name: getattr(module, name) for name in module.__all__}
        paragraphs += [constant(name, value) for name, value in public.items() if name.isupper()]
        for name, thing in public.items():
            if not name.isupper():
                paragraphs += entry(name, thing)
    paragraphs.append("## What plug-ins receive")
    for module, names in PLUGIN_INPUTS.items():
        for name in names:
            paragraphs += entry(name, getattr(import_module(f"ehwsn_ros.{module}"), name))
    return "\n\n".join(filter(None, paragraphs))


def pages():
    """Each page that has generated parts, with the text that it should have."""
    parts = {
        "api": reference(),
        "mission": state_diagram(MISSION_TRANSITIONS),
        "rover": state_diagram(ROVER_TRANSITIONS),
        "docking": state_diagram(DOCK_TRANSITIONS),
        "controller": state_diagram(CONTROL_TRANSITIONS),
    }
    return {
        page: _PART.sub(lambda match: f"{match[1]}{parts[match[2]]}\n{match[3]}", text)
        for page in DOCS.rglob("*.md")
        if _PART.search(text := page.read_text(encoding="utf-8"))
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
