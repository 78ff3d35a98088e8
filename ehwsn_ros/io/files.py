"""Finds files, and reads text as people and their tools save it."""

import codecs
import os
import re
import stat
from pathlib import Path

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.yaml_parser import parse_yaml
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_FILE_BYTES = 32_000_000
ZIP_MARK = b"PK\x03\x04"

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    ZIP_MARK: "a workbook or an archive, where text is needed",
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it",
    b"%PDF": "a PDF; save the table as CSV",
}
# Windows-1252 would garble these: a run of high bytes, a UTF-8 pair, an unassigned byte, and a
# Mac or DOS accent, which it reads as a symbol or a capital within a word.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]"
    rb"|[a-z][\x82-\x84\x86-\x8c\x8e\x9f]"
)


def bundled(name: str) -> Path:
    """Returns the path of a file in the package's `config` folder, in a checkout or an install."""
    checkout = Path(__file__).resolve().parents[2]
    folders = [checkout / "config"] if (checkout / "package.xml").is_file() else []
    folders += [prefix / "share/ehwsn_ros/config" for prefix in Path(__file__).parents]
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"the bundled {name} is missing; install ehwsn_ros again")


def resolve_path(folder: Path, name: str) -> Path:
    """Returns the path of a file that a scenario in `folder` names. It expands `~`."""
    try:
        return folder / Path(name.replace("\\", "/")).expanduser()
    except (RuntimeError, ValueError):
        raise InputError(f"{quoted(name)} starts with an unknown user's home folder") from None


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Reads a file of up to `limit` bytes. A pipe or a device is refused, as it may never end."""
    try:
        status = path.stat()
        if regular := stat.S_ISREG(status.st_mode):
            with path.open("rb") as file:
                data = file.read(status.st_size if status.st_size <= limit else 0)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{quoted(os.fspath(path))} cannot be a file's name") from None
    if not regular:
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path} is {kind}; give a file")
    if status.st_size > limit:
        raise TooLargeError(f"{path} is over {limit / 1e6:g} MB, which is the limit")
    return data


def read_text(path: Path) -> str:
    """Reads a text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending."""
    return decode_text(read_bytes(path), path)


def read_yaml(path: Path) -> object:
    """Reads a YAML file into plain values, as `parse_yaml` does."""
    return parse_yaml(read_text(path), str(path))


def decode_text(data: bytes, path: Path) -> str:
    """Decodes a file's bytes as `read_text` does. `path` names the file in errors."""
    for mark, kind in _NOT_TEXT.items():
        if data.startswith(mark):
            raise InputError(f"{path} is {kind}")
    encoding = _detect_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data and not encoding:
            raise InputError(f"{path} is not a text file; save it as UTF-8") from None
        if encoding or _NOT_WESTERN.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: unknown encoding; save it as UTF-8") from None
        text = data.decode("cp1252")
    # Concatenated files have byte-order marks in the middle. DOS and some loggers pad the end.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path} is not a text file, as line {line} has a NUL; save it as UTF-8")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def _detect_encoding(data: bytes) -> str | None:
    """Detects the encoding from a byte-order mark, or from the pattern of zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4000].rstrip(b"\0")
    zeros = "".join("0" if start[i::4].count(0) > len(start) / 12 else "x" for i in range(4))
    forms = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
    return forms.get(zeros)
