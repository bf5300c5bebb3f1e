"""Reads a ROS parameter file without ROS."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import yaml

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import Settings
from robot_bridge.settings.schema import make_settings
from robot_bridge.settings.sections import GROUPS, Section, find_node, log, merged, select, topic
from robot_bridge.settings.yaml_text import UNKNOWN, Tree, as_document, entries, value_of

MAX_BYTES = 1_000_000
MAX_SECTIONS = 500
_MAX_DEPTH = 8
MARKER = "ros__parameters"


def load_settings(
    path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None, *, node: str | None = None
) -> Settings:
    return make_settings({**read_values(path, node=node), **(overrides or {})})


def read_values(path: str | os.PathLike[str], *, node: str | None = None) -> dict[str, object]:
    """Return, by full name, what the file gives to a bridge.

    `node` is the bridge's name or namespace. Without it, the file must describe one robot.
    """
    sections = read_sections(path)
    if not (taken := select(sections, find_node(sections, node))):
        raise SettingsError(
            f"{path} must describe one robot, under '/**:' and '{MARKER}:'. "
            "The files in config/ are complete examples."
        )
    return merged(taken)


def write_values(path: Path, values: Mapping[str, object]) -> Path:
    """Write a file that ROS reads too, which takes no empty value and no list of mixed types."""
    plain = {name: _uniform(value) for name, value in values.items() if value not in (None, [], ())}
    path.write_text(as_document({"/**": {MARKER: plain}}))
    return path


def _uniform(value: object) -> object:
    if isinstance(value, list | tuple):
        for kind in (str, float):
            if any(isinstance(item, kind) for item in value):
                return [kind(item) for item in value]
    return value


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Read NAME=VALUE pairs from a command line; each value is YAML."""
    values = {}
    for assignment in assignments:
        name, separator, text = assignment.partition("=")
        if not separator:
            raise SettingsError(f"Write {assignment!r:.80} as NAME=VALUE.")
        name = name.removesuffix(":").strip()
        try:
            first, *more = [value_of(document) for document in Tree(text).documents] or [None if text else ""]
            if more:
                raise yaml.YAMLError("it holds several documents")
        except (yaml.YAMLError, RecursionError) as error:
            raise SettingsError(
                f"The value in {assignment!r:.80} is not valid YAML: {_cause(error)}"
            ) from error
        if problem := _encoding_problem(name, first):
            raise SettingsError(problem)
        values[name] = first
    return values


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise SettingsError(f"{path} is larger than the limit of {MAX_BYTES} bytes.")
    return data


def read_sections(path: str | os.PathLike[str]) -> list[Section]:
    """Every node's sections, in the order in which ROS applies them."""
    try:
        data = read_bytes(Path(path))
    except OSError as error:
        raise SettingsError(f"Cannot read the settings file {path}: {error}") from error
    # A file in a legacy code page is readable as long as only its comments leave ASCII.
    sections, strays = parse_sections(data.decode(json.detect_encoding(data), "replace"), str(path))
    if strays:
        log.warning("%s: %r stands outside '%s', and is passed over.", path, strays[0][:80], MARKER)
    return sections


def parse_sections(text: str, source: str) -> tuple[list[Section], list[str]]:
    """Also returns the keys that stand outside every section, which are none of ours."""
    try:
        finder = _Finder(Tree(text), source)
    except (yaml.YAMLError, RecursionError) as error:
        raise SettingsError(f"Cannot read the settings file {source}: {_cause(error)}") from error
    return [section for same in finder.sections.values() for section in same], finder.strays


def _cause(error: Exception) -> str:
    return str(error).replace('"<unicode string>", ', "")


class _Finder:
    def __init__(self, tree: Tree, source: str) -> None:
        self._tree, self._source = tree, source
        self._given: dict[str, dict[str, object]] = {}
        self._blocks = 0
        self.sections: dict[str, list[Section]] = {}
        """ROS applies the sections of one name together, at the place of the first."""
        self.strays: list[str] = []
        for document in tree.documents:
            if isinstance(document, yaml.MappingNode):
                self._search(document, [], is_anchored=False)
            elif document.value:
                self._pass_over(document, [str(value_of(document))])

    def _search(self, mapping: yaml.Node, keys: list[str], *, is_anchored: bool) -> None:
        for key, child in entries(mapping).items():
            # What an alias repeats elsewhere is not lost.
            is_kept = is_anchored or child in self._tree.aliased
            if key == MARKER and keys:
                self._add("/".join([*(each.removesuffix("/") for each in keys[:-1]), keys[-1]]), child)
            elif isinstance(child, yaml.MappingNode) and len(keys) < _MAX_DEPTH:
                self._search(child, [*keys, key], is_anchored=is_kept)
            elif not is_kept:
                self._pass_over(child, [*keys, key])

    def _pass_over(self, node: yaml.Node, keys: list[str]) -> None:
        place = ": ".join(keys)
        if len(self.strays) == MAX_SECTIONS or any(key in GROUPS or topic(key) for key in keys):
            raise SettingsError(
                f"{self._source}, line {node.start_mark.line + 1}: {place!r:.120} is in no node's section. "
                f"A setting stands under a name such as '/**:' and then '{MARKER}:', with two underscores. "
                "Check the spelling and the indentation."
            )
        self.strays.append(place)

    def _add(self, name: str, block: yaml.Node) -> None:
        self._blocks += 1
        if self._blocks > MAX_SECTIONS:
            raise yaml.YAMLError(f"it has over {MAX_SECTIONS} sections")
        given = self._given.setdefault(name, {})
        values, problem = {}, ""
        content = value_of(block)
        if not isinstance(content, dict | None):
            problem = f"'{MARKER}' must be followed by lines of the form 'name: value'."
        for setting, value in _flatten(content if isinstance(content, dict) else {}, ""):
            if given.setdefault(setting, value) is not value and given[setting] != value:
                problem = (
                    f"Setting {setting!r:.80} is both {given[setting]!r:.80} and {value!r:.80}. Keep one."
                )
            problem = problem or _encoding_problem(setting, value)
            values[setting] = value
        self.sections.setdefault(name, []).append(Section(self._source, name, values, block, problem))


def _flatten(mapping: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in mapping.items():
        name = prefix + key
        # An empty mapping is an empty group, or else a wrong value.
        is_group = value or name in GROUPS or name.rpartition(".")[0] == "joint"
        if isinstance(value, dict) and is_group and name.count(".") < _MAX_DEPTH:
            yield from _flatten(value, f"{name}.")
        else:
            yield name, value


def _encoding_problem(name: str, value: object) -> str:
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, str) and UNKNOWN in item for item in items):
        return f"Setting '{name}' holds a control code or an unknown encoding. Save the file as UTF-8."
    return ""
