"""A few numbers that a node needs after a restart, cheap enough to write at every step."""

import os
import struct
import threading
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ehwsn_ros.io.run.run_db import FORMAT, writing
from ehwsn_ros.model.errors import InputError

_PAGE = 4096
_HEAD = struct.Struct("<IHHQ")  # CRC-32 of the rest, format, count of doubles, serial
_SYNC_EVERY_S = 1.0


def read_checkpoint(path: Path) -> tuple[int, tuple[float, ...]]:
    """Returns the serial number and the values of the last complete write, or (0, ())."""
    data = path.read_bytes().ljust(2 * _PAGE, b"\0")
    latest = (0, tuple[float, ...]())
    for page in (data[:_PAGE], data[_PAGE : 2 * _PAGE]):
        crc, file_format, count, serial = _HEAD.unpack_from(page)
        end = _HEAD.size + 8 * count
        if end <= _PAGE and crc == zlib.crc32(page[4:end]):
            if file_format > FORMAT:
                raise InputError(f"{path} has format {file_format}; upgrade ehwsn_ros to read it")
            latest = max(latest, (serial, struct.unpack_from(f"<{count}d", page, _HEAD.size)))
    return latest


class Checkpoint:
    """A small file of floats that survives a crash. `values` holds the latest ones.

    Two pages are written in turn, so a torn write leaves the previous one intact. Killing the
    process loses nothing, and a power cut loses at most the last second.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        with writing(path):
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
            self._serial, self.values = read_checkpoint(path)
            os.posix_fallocate(self._file, 0, 2 * _PAGE)
        threading.Thread(target=self._sync, daemon=True).start()

    def write(self, values: Sequence[float]) -> None:
        """Replaces the values. It does not wait for the disk."""
        self._serial = self._serial + 1
        self.values = tuple(values)
        body = struct.pack(f"<HHQ{len(values)}d", FORMAT, len(values), self._serial, *values)
        with writing(self._path):
            os.pwrite(
                self._file, struct.pack("<I", zlib.crc32(body)) + body, self._serial % 2 * _PAGE
            )

    def _sync(self) -> None:
        """Flushes to disk from a thread, so that a slow SD card cannot delay the steering."""
        synced = self._serial
        while True:
            time.sleep(_SYNC_EVERY_S)
            with suppress(OSError):
                if not os.fstat(self._file).st_nlink:
                    self._put_back()
                if synced != (serial := self._serial):
                    os.fdatasync(self._file)
                    synced = serial

    def _put_back(self) -> None:
        """The file has been deleted. This fails until its folder is there again."""
        with self._path.open("xb+") as stream:
            stream.write(os.pread(self._file, 2 * _PAGE, 0))
            stream.flush()
            os.dup2(stream.fileno(), self._file, inheritable=False)
