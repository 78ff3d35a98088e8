"""Rovers that keep a field of energy-harvesting sensors alive and carry their data home."""

from pkgutil import extend_path

__version__ = "0.1.0"

# Run from a checkout, the generated msg, srv and action types are in the installed copy.
__path__ = extend_path(__path__, __name__)
