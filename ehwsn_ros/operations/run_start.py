"""Decides what a mission starts with: a new run, or an old one and the changes to its scenario."""

import json
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from ehwsn_ros.io.quoting import short_list
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import present_date_s
from ehwsn_ros.io.run.folder import DATABASE, SCENARIO
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.scenario import read_scenario
from ehwsn_ros.io.scenario.document import read_document
from ehwsn_ros.io.scenario.revision import changed_keys, merged
from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import Event
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.operations.commands import checked_revision

REFUSED_EDIT = "refused_edit"  # in `meta`, for the dispatcher to raise as an alert
_SOURCE = "source"
_FILE_SEED = "file_seed"


@dataclass(frozen=True)
class RunStart:
    """What to run. Nothing has been written yet."""

    scenario: Scenario
    resumes: bool = False
    source: Document | None = None  # the scenario file as it was read, if it was
    file_seed: str = ""  # as that file gives it, which `--seed` may have overridden
    changes: str = ""  # what it changes in the run
    refusal: str = ""  # why the file's changes are left out
    finished: bool = False  # and nothing makes it go on


def new_run(
    path: Path | None, seed: int | None, duration_s: float | None, *, to_run: bool
) -> RunStart:
    """Reads the scenario of a new run."""
    scenario = read_scenario(path, seed=seed, duration_s=duration_s, to_run=to_run)
    source = scenario if duration_s is None else read_scenario(path, seed=seed)
    return RunStart(scenario, source=source.document, file_seed=_seed_in(path) if path else "")


def resumed_run(
    folder: Path, path: Path | None, seed: int | None, duration_s: float | None, *, forever: bool
) -> RunStart:
    """The run's own scenario, with what has changed in its file since that was last read.

    A bad change raises `InputError`, except for a mission `forever`, which goes on without it.
    """
    with run_db.reading(folder) as database:
        if run_db.meta(database, "engine") != "ros":
            raise InputError(f"{folder} is from `ehwsn simulate`; run that again instead")
        stored = run_db.stored_scenario(database)
        source = run_db.meta(database, _SOURCE)
        file_seed = run_db.meta(database, _FILE_SEED)
        first = database.execute(
            "SELECT document FROM earlier_scenarios ORDER BY revision"
        ).fetchone()
        date_s = present_date_s(database, stored)
        ended_s = run_db.elapsed_s(database) if run_db.meta(database, "state") == "finished" else 0
    if seed not in (None, stored.seed):
        raise InputError(f"the run in {folder} has another `seed`; to resume it, leave that out")
    start = RunStart(stored, resumes=True)
    try:
        document = stored.document
        edited = None
        if path is not None and path.resolve() != (folder / SCENARIO).resolve():
            edited = read_scenario(path, seed=stored.seed, like=stored).document
            if file_seed and _seed_in(path) not in (file_seed, str(stored.seed)):
                raise InputError("the seed cannot change during a run; start a new run for that")
            if source is None:  # format 1 did not note whether its duration came from the file
                source = json.loads(first[0]) if first else stored.document
                source = {**source, "duration_s": edited["duration_s"]}
            document = merged(document, source, _as_stored(edited))
        if duration_s is not None:
            document = {**document, "duration_s": duration_s}
        start = replace(start, source=edited)
        if keys := changed_keys(_as_stored(stored.document), _as_stored(document)):
            scenario, warnings = checked_revision(stored, document, date_s, live=False)
            start = replace(
                start,
                scenario=scenario,
                changes=", ".join(keys) + _sensor_changes(stored, scenario) + warnings,
            )
    except InputError as error:
        if not forever:
            raise InputError(f"the run in {folder} cannot take this scenario: {error}") from None
        text = f"the edited scenario is refused, and the mission goes on as before: {error}"
        start = RunStart(stored, resumes=True, refusal=text)
    lengthened = start.scenario.duration_s > max(ended_s, stored.duration_s)
    return replace(start, finished=bool(ended_s) and not (forever or lengthened))


def create_run(folder: Path, start: RunStart, **facts: object) -> None:
    """Writes a new run into a claimed folder. `facts` go into `meta`."""
    facts |= {_SOURCE: start.source, _FILE_SEED: start.file_seed}
    run_db.create(folder, start.scenario, engine="ros", **facts)


def reopen_run(folder: Path, start: RunStart) -> None:
    """Writes what a resumed run starts with. No mission may be running in the folder."""
    with closing(run_db.open_run_for_writing(folder)) as database:
        with run_db.writing(folder / DATABASE), database:
            facts: Document = {REFUSED_EDIT: start.refusal, "state": "interrupted"}
            run_db.set_meta(
                database, (facts | ({_SOURCE: start.source} if start.source else {})).items()
            )
            if start.changes:
                time_s = run_db.elapsed_s(database)
                run_db.revise(database, start.scenario, time_s)
                text = f"the run is resumed with changes to {start.changes}"
                OperatorLog(database).add_event(Event(time_s, "edited", text))
        run_db.write_scenario(folder, start.scenario.document)


def _seed_in(path: Path) -> str:
    document = read_document(path.expanduser())
    assert isinstance(document, dict)  # it has been read as a scenario
    return str(document.get("seed", schema()["properties"]["seed"]["default"]))


def _sensor_changes(before: Scenario, after: Scenario) -> str:
    """Names those that are added or retired, as a mistyped id does both."""
    known = len(before.sensors)
    newly_retired = after.sensors.retired[:known] & ~before.sensors.retired
    names = {
        "added": after.sensors.ids[known:],
        "retired": list(compress(before.sensors.ids, newly_retired)),
    }
    return "".join(f"; {what}: {short_list(ids)}" for what, ids in names.items() if ids)


def _as_stored(document: Document) -> Document:
    """JSON has no tuples, and a tuple is not equal to a list."""
    return json.loads(json.dumps(document))
