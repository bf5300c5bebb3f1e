"""Changes values in a settings file, and leaves every other byte of it as it is."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path

import yaml

from robot_bridge.errors import SettingsError
from robot_bridge.files import replacing
from robot_bridge.settings.file import parse_sections, read_bytes
from robot_bridge.settings.sections import Section, find_node, merged
from robot_bridge.settings.yaml_text import as_yaml


def change_values(path: Path, changes: Mapping[str, object], *, node: str | None = None) -> None:
    """Only this node's robot changes: a section that another one takes too is left alone."""
    data = read_bytes(path)
    encoding = json.detect_encoding(data)
    # Bytes of a legacy code page pass through as they are.
    text = data.decode(encoding, "surrogateescape")
    before = after = parse_sections(text, str(path))[0]
    node = find_node(before, node)
    others = {each.node for each in before if each.is_for_a_bridge and not each.matches(node)}
    try:
        for name, value in changes.items():
            own = [each for each in after if each.matches(node) and not any(map(each.matches, others))]
            text = _with_value(text, own, name, value)
            after = parse_sections(text, str(path))[0]
        is_right = _values(after, node) == {**_values(before, node), **changes} and all(
            repr(old.values) == repr(new.values)
            for old, new in zip(before, after, strict=True)
            if not old.matches(node) or any(map(old.matches, others))
        )
    except (SettingsError, IndexError, ValueError):
        is_right = False
    if not is_right:
        lines = "".join(f"\n{name}: {as_yaml(value)}" for name, value in changes.items())
        raise SettingsError(
            f"{path} is unchanged, since it shares values by anchors or between robots. Enter:{lines}"
        )
    with replacing(path, encoding) as file:
        file.write(text)


def _values(sections: Sequence[Section], node: str) -> dict[str, object]:
    return merged(section for section in sections if section.matches(node))


def _with_value(text: str, sections: Sequence[Section], name: str, new: object) -> str:
    value = as_yaml(new)
    # A new entry goes where the node is named most closely.
    blocks = [each.block for each in sections if each.block and (name in each.values or not each.is_shared)]
    blocks = blocks or [each.block for each in sections if each.block]
    places = [place for block in blocks for place in _places(block, name)]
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
    mapping, rest = min(reversed(places), key=lambda place: len(place[1]))
    first = mapping.value[0][0].start_mark
    if mapping.flow_style:
        return f"{text[: first.index]}{rest}: {value}, {text[first.index :]}"
    indent = " " * first.column
    # The comments just above a mapping's first key belong to it too.
    above = takewhile(lambda line: line.lstrip()[:1] in ("#", ""), text[: first.index].split("\n")[::-1])
    unset = re.compile(rf"(?m)^{indent}# {re.escape(rest)}:[^\r\n]*").search(
        text, first.index - sum(len(line) + 1 for line in above), mapping.end_mark.index
    )
    if unset:
        return f"{text[: unset.start()]}{indent}{rest}: {value}{text[unset.end() :]}"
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
