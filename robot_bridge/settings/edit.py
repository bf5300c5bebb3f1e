"""Changes values in a settings file, and leaves every other byte of it as it is."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import yaml

from robot_bridge.errors import SettingsError
from robot_bridge.files import replacing
from robot_bridge.settings.file import our_sections, read_bytes, read_values


def as_yaml(value: object) -> str:
    """On one line."""
    dumped = yaml.safe_dump(
        [list(value) if isinstance(value, tuple) else value], default_flow_style=True, width=1 << 30
    )
    return dumped.strip()[1:-1]


def change_values(path: Path, changes: Mapping[str, object]) -> None:
    expected, data = {**read_values(path), **changes}, read_bytes(path)
    encoding = json.detect_encoding(data)
    # Bytes of a legacy code page pass through as they are.
    text = data.decode(encoding, "surrogateescape")
    try:
        for name, value in changes.items():
            text = _with_value(text, name, value)
        with tempfile.NamedTemporaryFile() as trial:
            trial.write(text.encode(encoding, "surrogateescape"))
            trial.flush()
            is_right = read_values(trial.name) == expected
    except (yaml.YAMLError, SettingsError, IndexError):
        is_right = False
    if not is_right:
        lines = "".join(f"\n{name}: {as_yaml(value)}" for name, value in changes.items())
        raise SettingsError(
            f"{path} is unchanged, since it shares values by anchors or the like. Enter:{lines}"
        )
    with replacing(path, encoding) as file:
        file.write(text)


def _with_value(text: str, name: str, new: object) -> str:
    value = as_yaml(new)
    readable = re.sub("[\udc80-\udcff]", "?", text).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a\0")
    sections = [section for _, section in our_sections(yaml.compose(readable, yaml.SafeLoader))]
    places = [place for section in sections for place in _places(section, name)]
    if old := [node for node, rest in places if not rest]:
        # Item by item where it can be, since comments may stand between them.
        if (
            isinstance(old[-1], yaml.SequenceNode)
            and isinstance(new, list)
            and len(new) == len(old[-1].value)
        ):
            for node, item in zip(old[-1].value[::-1], new[::-1], strict=True):
                text = text[: node.start_mark.index] + as_yaml(item) + text[node.end_mark.index :]
            return text
        start, end = old[-1].start_mark.index, _end(old[-1])
        if isinstance(old[-1], yaml.SequenceNode) and not old[-1].flow_style:
            value = f"  {value}"  # A block list may stand level with its key, which a value may not.
        return text[:start] + value + text[end:]
    mapping, rest = min(places, key=lambda place: len(place[1]))
    first = mapping.value[0][0].start_mark
    if mapping.flow_style:
        return f"{text[: first.index]}{rest}: {value}, {text[first.index :]}"
    indent = " " * first.column
    if unset := re.search(rf"(?m)^{indent}# {re.escape(name)}:[^\r\n]*", text) if rest == name else None:
        return f"{text[: unset.start()]}{indent}{name}: {value}{text[unset.end() :]}"
    newline = "\r\n" if "\r\n" in text else "\n"
    return f"{text[: first.index]}{rest}: {value}{newline}{indent}{text[first.index :]}"


def _end(node: yaml.Node) -> int:
    is_block_list = isinstance(node, yaml.SequenceNode) and not node.flow_style
    return int((node.value[-1] if is_block_list else node).end_mark.index)


def _places(node: yaml.Node, name: str) -> Iterator[tuple[yaml.CollectionNode, str]]:
    """Each node on the way to a setting, with the part of its name that is left there."""
    if isinstance(node, yaml.MappingNode):
        yield node, name
        for key, child in node.value:
            if key.value == name:
                yield child, ""
            elif name.startswith(f"{key.value}."):
                yield from _places(child, name.removeprefix(f"{key.value}."))
