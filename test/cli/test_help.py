import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from ehwsn_ros.cli.main import app


@pytest.mark.parametrize("command", ["", *get_command(app).commands])
def test_help_has_no_type_names_double_brackets_or_cut_lines(command):
    shown = CliRunner().invoke(app, [*command.split(), "--help"], terminal_width=78).output
    assert shown.startswith("Usage:")
    assert not re.search(r"<\w+>|\[\[|\{[A-Z]|\w\.\.\.", shown)
