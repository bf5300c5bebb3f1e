"""Reads a ROS parameter file without ROS."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import yaml

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import Settings
from robot_bridge.settings.schema import make_settings


def load_settings(path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Settings:
    return make_settings({**read_values(path), **(overrides or {})})


def read_values(path: str | os.PathLike[str]) -> dict[str, object]:
    """Return the file's values by full name."""
    try:
        document = yaml.safe_load(Path(path).read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise SettingsError(f"Cannot read the settings file {path}: {error}") from error
    marker = ".ros__parameters."
    return {name.partition(marker)[2]: value for name, value in _flatten(document, "") if marker in name}


def write_values(path: Path, values: Mapping[str, object]) -> Path:
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(values)}}))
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


def _flatten(node: object, name: str) -> Iterator[tuple[str, object]]:
    if isinstance(node, dict):
        for key, child in node.items():
            yield from _flatten(child, f"{name}.{key}")
    else:
        yield name, node
