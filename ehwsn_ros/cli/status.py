"""The subcommand that says how a mission is doing."""

from ehwsn_ros.cli.options import RunFolder
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.operations.operator import is_running
from ehwsn_ros.report import units

_EVENTS_SHOWN = 10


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
        print(
            f"{name}: {state}; the sensors' last report is from {when(run_db.elapsed_s(database))}"
        )
        if live:
            lines = [live["detail"], "stopped by the operator" * live["stopped"]]
            for text in filter(None, lines):
                print(f"  note     {text}")
            for text in live["rovers"]:
                print(f"  rover    {text}")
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
