"""The node's command line, before ROS reads it."""

import re
from collections.abc import Iterator
from pathlib import Path

from robot_bridge.errors import SettingsError
from robot_bridge.settings.file import parse_assignments, read_sections, write_values
from robot_bridge.settings.schema import checked_values
from robot_bridge.settings.sections import NODE, Section, merged, select

_FILE, _VALUE = "--params-file", ("-p", "--param")
_RENAME = re.compile(r"(?:(\w+):)?__(node|name|ns):=(.*)")
_ASSIGNMENT = re.compile(r"(?:([^:=]+):)?([^:=]+:=.*)", re.DOTALL)


def with_readable_files(arguments: list[str], file: Path) -> list[str]:
    """Write one checked `file`, and put it in the place of every parameter file and -p.

    So the node reads them as the command line does. ROS's own parser refuses UTF-16, a code page and a list
    such as [0.35, 0], and says nothing of a section that misses the node.
    """
    kept: list[str] = []
    sections: list[Section] = []
    for word, value in _options(arguments):
        if value is None:
            kept.append(word)
        else:
            sections += read_sections(value) if word == _FILE else [_assignment(value)]
    values = checked_values(merged(select(sections, node_name(kept))))
    # In front, so that an option that lacks its value at the end is still ROS's to report.
    return [*kept[:1], "--ros-args", _FILE, str(write_values(file, values)), "--", *kept[1:]]


def _options(arguments: list[str]) -> Iterator[tuple[str, str | None]]:
    """Each parameter option with its value, and every other word with None."""
    words, is_for_ros = iter(arguments), False
    for word in words:
        if word in (_FILE, *_VALUE):
            if not is_for_ros:
                raise SettingsError(f"ROS would pass over {word}. Put --ros-args before it.")
            if (value := next(words, None)) is None:
                raise SettingsError(f"{word} lacks its value.")
            yield word, value
        elif not is_for_ros and word.partition("=")[0] in (_FILE, "--config", "--set", "--node"):
            raise SettingsError(f"The node takes no {word:.80}. Use --ros-args {_FILE} FILE, -p and -r.")
        else:
            is_for_ros = word == "--ros-args" or (is_for_ros and word != "--")
            yield word, None


def _assignment(text: str) -> Section:
    if not (found := _ASSIGNMENT.fullmatch(text)):
        raise SettingsError(f"Write -p {text!r:.80} as NAME:=VALUE.")
    return Section("The command line", found[1] or "/**", parse_assignments([found[2]]))


def node_name(arguments: list[str]) -> str:
    """The full name that ROS will give: the first rule that fits wins, and the name is changed first."""
    rules = [found.groups() for word in arguments if (found := _RENAME.fullmatch(word))]
    name = next((new for node, part, new in rules if part != "ns" and node in (None, NODE)), NODE)
    namespace = next((new for node, part, new in rules if part == "ns" and node in (None, name)), "")
    return f"{namespace.rstrip('/')}/{name}"
