"""Finds text files, and reads them as people and their tools save them."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from ehwsn_ros.model.errors import InputError

_TEXT_KEYS = ("id", "name")
# A run of high bytes, a UTF-8 pair or an unassigned byte: Windows-1252 would garble these.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def bundled(name: str) -> Path:
    """A file of the package's `config` folder, in a checkout or wherever it is installed."""
    checkout = Path(__file__).resolve().parents[2]
    folders = [checkout / "config"] if (checkout / "package.xml").is_file() else []
    folders += [prefix / "share/ehwsn_ros/config" for prefix in Path(__file__).parents]
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"the bundled {name} is missing; install ehwsn_ros again")


def beside(folder: Path, name: str) -> Path:
    """A file that a scenario in `folder` names."""
    return folder / Path(name.replace("\\", "/")).expanduser()


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or Windows-1252, with any line ending."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive; save it as CSV")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in data and not utf16:
        raise InputError(f"{path} is not a text file; save it as UTF-8")
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        if utf16 or _NOT_WESTERN.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: unknown encoding; save it as UTF-8") from None
        text = data.decode("cp1252")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and keeps names such as `007` and `no` as they were typed."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                problem = f"{key.value} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
            if key.value in _TEXT_KEYS and isinstance(value, yaml.ScalarNode):
                value.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: yaml.ScalarNode) -> int:
        """YAML 1.1 would read 010 as eight."""
        padded = re.fullmatch(r"[-+]?0\d+", node.value)
        return int(node.value) if padded else super().construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_yaml_int)
# YAML 1.1 would read 1e6 and 08 as text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*([eE][-+]?\d+)?$"), list("-+0123456789")
)


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(read_text(path), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
