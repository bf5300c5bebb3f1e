"""Reads YAML within limits, and writes it so that ROS reads the same types."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

MAX_ITEMS = 50_000
"""Keys and values, where an alias counts as all that it stands for."""
_MAX_DEPTH = 32
_MAX_WORD = 256
_TEXT, _MERGE = "tag:yaml.org,2002:str", "tag:yaml.org,2002:merge"
_NUMBERS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
# What YAML forbids or takes for a line's end. Bytes of a code page may decode to any of them.
_UNREADABLE = re.compile("[\0-\b\v\f\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
UNKNOWN = "\N{REPLACEMENT CHARACTER}"
# ROS takes y and n for truth values, and whatever C's strtod reads for a number.
_TYPED_BY_ROS = re.compile(r"[yn]|[-+]?(\.?(inf|nan).*|[\d.][^.]*\.?[^.]*)", re.IGNORECASE)


class Tree:
    """The documents of a text as YAML's own nodes. Raises yaml.YAMLError."""

    def __init__(self, text: str) -> None:
        # One character for one, so that a node's marks are places in `text`.
        readable = _UNREADABLE.sub(UNKNOWN, text.rstrip("\x1a\0")).replace("\N{NO-BREAK SPACE}", " ")
        self._parser: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(readable)
        self._anchors: dict[str, tuple[yaml.Node, int]] = {}
        self._items = 0
        self.aliased: set[yaml.Node] = set()
        self.documents: list[yaml.Node] = []
        while event := self._parser.get_event():
            if isinstance(event, yaml.DocumentStartEvent):
                self.documents.append(self._compose(0))

    def _compose(self, depth: int) -> yaml.Node:
        event, before = self._parser.get_event(), self._items
        if depth > _MAX_DEPTH:
            raise _error(event, f"is nested over {_MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _error(
                    event, f"has the alias *{event.anchor:.40}, but no whole value above has that anchor"
                )
            node, size = self._anchors[str(event.anchor)]
            self._count(event, size)
            self.aliased.add(node)
            return node
        node = self._scalar(event) if isinstance(event, yaml.ScalarEvent) else self._collection(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = node, self._items - before
        return node

    def _scalar(self, event: Any) -> yaml.Node:
        self._count(event, 1 + len(event.value) // _MAX_WORD)
        tag = event.tag or self._parser.resolve(yaml.ScalarNode, event.value, event.implicit)
        if tag in _NUMBERS and len(event.value) > _MAX_WORD:
            raise _error(event, f"has a number of over {_MAX_WORD} characters")
        return yaml.ScalarNode(tag, event.value, event.start_mark, event.end_mark)

    def _collection(self, event: Any, depth: int) -> yaml.Node:
        self._count(event, 1)
        items = []
        while not isinstance(self._parser.peek_event(), yaml.CollectionEndEvent):
            items.append(self._compose(depth + 1))
        place = event.start_mark, self._parser.get_event().end_mark, event.flow_style
        if isinstance(event, yaml.SequenceStartEvent):
            return yaml.SequenceNode("tag:yaml.org,2002:seq", items, *place)
        seen = set()
        for key in items[::2]:
            if not isinstance(key, yaml.ScalarNode) or len(key.value) > _MAX_WORD:
                raise _error(key, f"has a key that is no name of at most {_MAX_WORD} characters")
            # Letting the last one win would hide a limit or read_only.
            if key.value in seen:
                raise _error(key, f"repeats the key '{key.value}'")
            seen.add(key.value)
        return yaml.MappingNode(
            "tag:yaml.org,2002:map", list(zip(items[::2], items[1::2], strict=True)), *place
        )

    def _count(self, event: Any, items: int) -> None:
        self._items += items
        if self._items > MAX_ITEMS:
            raise _error(
                event, f"brings it to over {MAX_ITEMS} keys and values, with every alias written out"
            )


def _error(place: Any, problem: str) -> yaml.YAMLError:
    return yaml.YAMLError(f"line {place.start_mark.line + 1} {problem}")


def entries(mapping: yaml.Node) -> dict[str, yaml.Node]:
    """With merge keys resolved. A key is its own text, as in ROS, so a joint may be called `on`."""
    found: dict[str, yaml.Node] = {}
    for source in reversed(list(_merged(mapping))):
        found |= entries(source)
    return found | {key.value: child for key, child in mapping.value if key.tag != _MERGE}


def _merged(mapping: yaml.Node) -> Iterator[yaml.Node]:
    for key, child in mapping.value:
        if key.tag == _MERGE:
            for source in child.value if isinstance(child, yaml.SequenceNode) else [child]:
                if not isinstance(source, yaml.MappingNode):
                    raise _error(key, "merges something that is no mapping")
                yield source


def value_of(node: yaml.Node, depth: int = 0) -> object:
    if depth > _MAX_DEPTH:
        raise _error(node, f"is nested over {_MAX_DEPTH} deep")
    if isinstance(node, yaml.MappingNode):
        return {key: value_of(child, depth + 1) for key, child in entries(node).items()}
    if isinstance(node, yaml.SequenceNode):
        return [value_of(child, depth + 1) for child in node.value]
    try:
        return yaml.constructor.SafeConstructor().construct_object(node, deep=True)
    except (ValueError, LookupError, AttributeError, OverflowError):
        raise _error(node, f"has {node.value!r:.80}, which is no {node.tag.rpartition(':')[2]}") from None


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        needs_quotes = _TYPED_BY_ROS.fullmatch(data) or not data.isprintable()
        return self.represent_scalar(_TEXT, data, '"' if needs_quotes else None)


_Dumper.add_representer(str, _Dumper.represent_str)


def as_document(value: object) -> str:
    return yaml.dump(value, Dumper=_Dumper)


def as_yaml(value: object) -> str:
    """On one line."""
    return yaml.dump([value], Dumper=_Dumper, default_flow_style=True, width=1 << 30).strip()[1:-1]
