"""A run's tables as pandas DataFrames, with each sensor's id in place of its row."""

import sqlite3
from typing import TYPE_CHECKING

from ehwsn_ros.model.errors import InputError

if TYPE_CHECKING:
    import pandas

_QUERIES = {
    "sensors": "SELECT id AS sensor_id, x AS x_m, y AS y_m FROM sensors ORDER BY sensor",
    "sensor_history": """
        SELECT time_s, id AS sensor_id, level_j, dark, downtime_s, stored_bytes, generated_bytes,
               dropped_bytes
        FROM sensor_history JOIN sensors USING (sensor) WHERE with_rover ORDER BY time_s, sensor""",
    "charges": """
        SELECT time_s, id AS sensor_id, rover, duration_s, energy_j, level_j
        FROM charges JOIN sensors USING (sensor) ORDER BY time_s, sensor""",
    "charge_attempts": """
        SELECT time_s, id AS sensor_id, rover, duration_s, expected_j, outcome
        FROM charge_attempts JOIN sensors USING (sensor) ORDER BY time_s, sensor""",
    "uploads": """
        SELECT time_s, id AS sensor_id, rover, bytes, delivered_s
        FROM uploads JOIN sensors USING (sensor) ORDER BY time_s, upload""",
    "readings": """
        SELECT readings.time_s, id AS sensor_id, sequence, value, reading_bytes AS bytes,
               uploads.time_s AS collected_s, delivered_s, rover, session, payload
        FROM uploads JOIN readings USING (upload) JOIN sensors USING (sensor)
        ORDER BY readings.time_s, sensor, sequence""",
    "tours": """
        SELECT rover, tour, start_s, deadline_s, end_s, revisions
        FROM tours ORDER BY start_s, rover""",
    "track": """
        SELECT time_s, rover, x AS x_m, y AS y_m, yaw AS yaw_rad, battery_j, distance_m, phase,
               sensor_id
        FROM track ORDER BY time_s, rover""",
    "true_track": """
        SELECT time_s, rover, x AS x_m, y AS y_m, yaw AS yaw_rad
        FROM true_track ORDER BY time_s, rover""",
    "scores": "SELECT time_s, scheduler, measure, value, span_s FROM scores ORDER BY time_s",
    "events": "SELECT time_s, kind, text FROM events ORDER BY time_s, rowid",
    "commands": "SELECT time_s, id, kind, fields, status, message FROM commands ORDER BY number",
    "alerts": "SELECT time_s, key, text, active FROM alerts ORDER BY number",
}
_WHOLE_NUMBERS = ("sequence", "bytes", "tour", "revisions")


def read_run_table(database: sqlite3.Connection, name: str) -> "pandas.DataFrame":
    """A column of numbers keeps its type when the table is empty. An unknown value is NaN."""
    if name not in _QUERIES:
        raise InputError(f"a run has no table called {name!r}; use {', '.join(_QUERIES)}")
    import pandas  # slow to load

    table = pandas.read_sql_query(_QUERIES[name], database)
    types: dict[str, type] = {}
    for column in table.columns:
        if column == "value" or column.endswith(("_s", "_j", "_m", "_rad")):
            types[column] = float
        elif column.endswith(_WHOLE_NUMBERS):
            types[column] = int
        elif column in ("dark", "active"):
            types[column] = bool
    return table.astype(types)
