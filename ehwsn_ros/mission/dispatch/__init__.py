"""The base station: when each rover sets out, and for which sensors."""
