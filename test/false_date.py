"""A wrong date for chosen processes alone, by libfaketime."""

import os
from pathlib import Path

FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


def false_date(folder):
    """The environment of a process whose date is off by what `set_offset` says."""
    # libfaketime 0.9.10 breaks Python's sleep, if it is told to leave the steady clock alone.
    (folder / "sitecustomize.py").write_text(
        "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds)"
    )
    set_offset(folder, 0)
    return os.environ | {
        "LD_PRELOAD": str(FAKETIME),
        "FAKETIME_TIMESTAMP_FILE": str(folder / "offset"),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        "PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")])),
    }


def set_offset(folder, offset_s):
    (folder / "next").write_text(f"{offset_s:+d}")
    (folder / "next").replace(folder / "offset")
