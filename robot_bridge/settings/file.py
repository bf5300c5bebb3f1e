"""Reads a ROS parameter file without ROS."""

import json
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import Settings
from robot_bridge.settings.schema import make_settings

MAX_BYTES = 1_000_000
_MAX_DEPTH = 8
MARKER = "ros__parameters"
OUR_NODE = re.compile(r"(.*/)?(\*\*?|robot_bridge)")


def load_settings(path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Settings:
    return make_settings({**read_values(path), **(overrides or {})})


def read_values(path: str | os.PathLike[str]) -> dict[str, object]:
    """Return, by full name, what the file gives to this node. Sections of other nodes are passed over."""
    sections = dict(our_sections(_read_document(path)))
    if not sections or sum(name.endswith("robot_bridge") for name in sections) > 1:
        raise SettingsError(
            f"{path} must describe one robot, under '/**:' and '{MARKER}:'. "
            "The files in config/ are complete examples."
        )
    return {name: value for section in sections.values() for name, value in _flatten(section, [])}


def is_for_any_node(path: str | os.PathLike[str]) -> bool:
    document = _read_document(path)
    return (
        isinstance(document, dict) and list(document) == ["/**"] and list(document["/**"] or ()) == [MARKER]
    )


def write_values(path: Path, values: Mapping[str, object]) -> Path:
    """Write a file that ROS reads too, which takes no empty list and no list of mixed numbers."""
    plain: dict[str, object] = {}
    for name, value in values.items():
        if isinstance(value, list | tuple) and any(isinstance(item, float) for item in value):
            plain[name] = [float(item) for item in value]
        elif value not in ([], ()):
            plain[name] = value
    path.write_text(yaml.safe_dump({"/**": {MARKER: plain}}))
    return path


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Read NAME=VALUE pairs from a command line; each value is YAML."""
    values = {}
    for assignment in assignments:
        name, separator, text = assignment.partition("=")
        if not separator:
            raise SettingsError(f"Write {assignment!r} as NAME=VALUE.")
        try:
            values[name.removesuffix(":").strip()] = yaml.safe_load(text) if text else ""
        except yaml.YAMLError as error:
            raise SettingsError(f"The value in {assignment!r} is not valid YAML.") from error
    return values


class _Loader(yaml.SafeLoader):
    """PyYAML lets the last of two equal keys win, which would hide a limit or read_only."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} repeats the key '{key.value}'")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _read_document(path: str | os.PathLike[str]) -> object:
    try:
        return yaml.load(_read_text(Path(path)), _Loader)
    except (OSError, RecursionError, yaml.YAMLError) as error:
        cause = str(error).replace('"<unicode string>", ', "")
        raise SettingsError(f"Cannot read the settings file {path}: {cause}") from error


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise SettingsError(f"{path} is larger than {MAX_BYTES} bytes, so it is no settings file.")
    return data


def _read_text(path: Path) -> str:
    data = read_bytes(path)
    # A file in a legacy code page is readable as long as only its comments leave ASCII; `_flatten` checks.
    text = data.decode(json.detect_encoding(data), errors="replace")
    return text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a\0")


def our_sections(node: Any, names: Sequence[str] = ()) -> Iterator[tuple[str, Any]]:
    """The parameter blocks that apply to this node, in a loaded document or in YAML's own tree of one."""
    if isinstance(node, yaml.MappingNode):
        entries = [(key.value, child) for key, child in node.value]
    else:
        entries = list(node.items()) if isinstance(node, dict) else []
    for key, child in entries if len(names) < _MAX_DEPTH else ():
        if key != MARKER:
            yield from our_sections(child, [*names, str(key)])
        elif OUR_NODE.fullmatch(name := "/".join(names)):
            yield name, child


def _flatten(node: object, names: list[str]) -> Iterator[tuple[str, object]]:
    name = ".".join(names)
    if isinstance(node, dict) and len(names) < _MAX_DEPTH:
        for key, child in node.items():
            yield from _flatten(child, [*names, str(key)])
    elif any(
        "\ufffd" in item for item in (node if isinstance(node, list) else [node]) if isinstance(item, str)
    ):
        raise SettingsError(f"Setting '{name}' holds text in an unknown encoding. Save the file as UTF-8.")
    else:
        yield name, node
