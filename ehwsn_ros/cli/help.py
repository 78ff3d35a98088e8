"""Keeps `--help` in the usual form, whichever version of Typer is installed."""

import re
from typing import Any

from typer.core import TyperCommand


class PlainCommand(TyperCommand):
    """Recent versions of Typer write `{KIND}` and `KIND <str>` for an argument called `KIND`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.strip("{}") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                title = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections[title].append((re.sub(r" <.*>$", "", record[0]), record[1]))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
