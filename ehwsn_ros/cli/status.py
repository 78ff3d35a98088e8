"""The subcommand that says how a mission is doing."""

from ehwsn_ros.cli.options import RunFolder
from ehwsn_ros.io.quoting import short_list
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.operations.commands import recorded_orders
from ehwsn_ros.operations.operator import is_running
from ehwsn_ros.report import units

_EVENTS_SHOWN = 10
_DARK = """SELECT id FROM sensor_history JOIN sensors USING (sensor)
           WHERE with_rover = 1 AND time_s = ? AND dark ORDER BY downtime_s DESC"""


def status(folder: RunFolder) -> None:
    """Say what the rovers are doing, and what needs a person."""
    with run_db.reading(folder) as database:
        dates = RunDates(database)
        log = OperatorLog(database)

        def when(time_s: float) -> str:
            return dates.written(time_s) if dates.dated else units.duration(time_s)

        state = run_db.meta(database, "state")
        live = state == "running" and is_running(folder) and run_db.meta(database, "status")
        state = live["state"] if live else "finished" if state == "finished" else "not running"
        name = run_db.meta(database, "scenario")["name"]
        recorded_s = run_db.elapsed_s(database)
        print(f"{name}: {state}; recorded up to {when(recorded_s)}")
        if live:
            notes = [live["detail"], "stopped by the operator" * live["stopped"]]
        else:
            notes = [f"the rovers will be {text}" for text in recorded_orders(log).in_words()]
        for text in filter(None, notes):
            print(f"  note     {text}")
        for text in live["rovers"] if live else ():
            print(f"  rover    {text}")
        if dark := [name for (name,) in database.execute(_DARK, [recorded_s])]:
            presumed = " (presumed)" * ("gateway" in run_db.meta(database, "scenario"))
            print(f"  dark     {short_list(dark)}{presumed}")
        alerts = log.active_alerts()
        for _, alert in alerts:
            seen = ", acknowledged" * log.is_acknowledged(alert)
            print(f"  alert    {alert.text} ({alert.key}, since {when(alert.time_s)}{seen})")
        if not alerts:
            print("  alerts   none")
        events = database.execute(
            "SELECT time_s, text FROM events ORDER BY time_s DESC, rowid DESC LIMIT ?",
            [_EVENTS_SHOWN],
        )
        for time_s, text in events.fetchall()[::-1]:
            print(f"  event    {when(time_s)}  {text}")
