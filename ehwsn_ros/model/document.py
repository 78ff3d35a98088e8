"""The type of parsed YAML and JSON."""

from typing import Any

# A mapping whose shape is set by a schema or a file format, and not by a class.
Document = dict[str, Any]
