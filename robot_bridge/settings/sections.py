"""Which sections of a parameter file a bridge takes. They match as in ROS; what is doubtful is refused."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import yaml

from robot_bridge.controllers import CONTROLLERS, FAMILIES
from robot_bridge.errors import SettingsError, nearest_word
from robot_bridge.settings.core import Settings
from robot_bridge.settings.fields import declarations
from robot_bridge.settings.schema import ROS_OWN

NODE = "robot_bridge"
DEFAULT_NODE = f"/{NODE}"
_WILDCARDS = ("*", "**")
_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)
_PLAIN = frozenset(declarations(Settings))
_OWN_GROUPS = frozenset({"link", "joint", *FAMILIES})
GROUPS = _OWN_GROUPS | {"kinematics", "tool", "trajectory", "trace", "sim"}
# Other nodes have parameters of these names too.
_COMMON = GROUPS - _OWN_GROUPS | {"controller", "robot", "prefix", "joints", "autostart"}
_ADDRESS = ("controller", "robot", "link.host", "link.port", "link.device")
_FEW_NAMES = 5
_MOST_LISTED = 8

log = logging.getLogger("robot_bridge")


@dataclass(frozen=True, eq=False)
class Section:
    source: str
    name: str
    """A node's name as it was written, perhaps with wildcards."""
    values: Mapping[str, object]
    block: yaml.Node | None = None
    problem: str = ""
    """It counts only if a bridge takes the section."""

    @cached_property
    def words(self) -> list[str]:
        return self.name.removeprefix("/").split("/")

    def matches(self, node: str) -> bool:
        """`*` stands for one word of the name, and `**` for any number."""
        words = node.split("/")[1:]
        reached = {0}
        for word in self.words:
            if word == "**" and reached:
                reached = set(range(min(reached), len(words) + 1))
            else:
                reached = {at + 1 for at in reached if at < len(words) and word in ("*", words[at])}
        return len(words) in reached

    @cached_property
    def is_shared(self) -> bool:
        """It singles out no robot."""
        return self.words[0] in _WILDCARDS and set(self.words) <= {*_WILDCARDS, NODE}

    @cached_property
    def node(self) -> str:
        """The plainest bridge that it matches."""
        *namespace, last = self.words
        words = ["any" if word == "*" else word for word in namespace if word != "**"]
        return "/".join(["", *words, NODE if last in _WILDCARDS else last])

    @cached_property
    def is_misspelt(self) -> bool:
        return NODE not in self.words[-1] and _resembles(self.words[-1], [NODE])

    @cached_property
    def _topics(self) -> list[str]:
        names = [name for name in self.values if not ROS_OWN.fullmatch(name)]
        # Among many names, some are spelt right.
        return [topic(name, or_misspelt=len(names) <= _FEW_NAMES) for name in names]

    @cached_property
    def is_for_a_bridge(self) -> bool:
        last, ours = self.words[-1], [each for each in self._topics if each]
        if last == NODE or str(self.values.get("controller")).lower() in CONTROLLERS:
            return True
        if last in _WILDCARDS or NODE in last or self.is_misspelt:
            return bool(ours)
        return 2 * len(ours) > len(self._topics) and not _COMMON.issuperset(ours)

    @property
    def may_be_for_a_bridge(self) -> bool:
        return any(self._topics) and (all(self._topics) or not _COMMON.issuperset(filter(None, self._topics)))

    @property
    def has_address(self) -> bool:
        return any(name in self.values for name in _ADDRESS)


def topic(name: str, *, or_misspelt: bool = True) -> str:
    """The group or plain setting of ours that a name belongs to, or is a misspelling of. Else ''."""
    head, dot, _ = name.partition(".")
    if dot or name in _PLAIN:
        return head if head in (GROUPS if dot else _PLAIN) else ""
    return name if or_misspelt and _resembles(name, _PLAIN - _COMMON) else ""


def _resembles(word: str, known: Iterable[str], cutoff: float = 0.85) -> bool:
    return nearest_word(word, known, cutoff) is not None


def merged(sections: Iterable[Section]) -> dict[str, object]:
    return {name: value for section in sections for name, value in section.values.items()}


def select(sections: Sequence[Section], node: str) -> list[Section]:
    """The sections for the node of this full name. No other that may be meant for it goes unmentioned."""
    taken = [section for section in sections if section.matches(node)]
    passed = [section for section in sections if not section.matches(node)]
    others = [section for section in passed if section.is_for_a_bridge]
    _check_spelling(others)
    has_own = any(not section.is_shared for section in taken)
    if others and not has_own and not _is_one_other_robot(others, node, merged(taken)):
        raise SettingsError(
            f"{others[0].source} has settings for {_listed(each.name for each in others)}, "
            f"which do not apply to the node {node}. "
            "Correct the node's name or namespace, or give it a section of its own."
        )
    for section in taken:
        if section.problem:
            raise SettingsError(f"{section.source}: {section.problem}")
    robots = {section.node for section in others if section.has_address and has_own}
    if doubtful := [
        section
        for section in passed
        if (section.is_for_a_bridge or section.may_be_for_a_bridge) and section.node not in robots
    ]:
        names = _listed(section.name for section in doubtful)
        log.warning("%s: The settings for %s do not apply to the node %s.", doubtful[0].source, names, node)
    return taken


def _is_one_other_robot(others: Sequence[Section], node: str, shared: Mapping[str, object]) -> bool:
    """Then the shared sections are this node's robot, and the others say how the second one differs."""
    names = {section.node for section in others}
    return (
        len(names) == 1
        and DEFAULT_NODE not in names
        and ("link.host" in shared or "link.device" in shared)
        and any(section.has_address for section in others)
        and not _resembles(node.removesuffix(DEFAULT_NODE), [min(names).removesuffix(DEFAULT_NODE)], 0.75)
    )


def _check_spelling(sections: Iterable[Section]) -> None:
    for section in sections:
        if section.is_misspelt:
            raise SettingsError(
                f"{section.source} has settings for {section.name!r:.80}. Did you mean '{NODE}'? "
                "If a node has that name, choose it with --node."
            )
        if not _NAME.fullmatch(section.node):
            raise SettingsError(
                f"{section.source}: {section.name!r:.80} is no node's name. Between its slashes stand "
                "letters, digits and '_', or else * or ** alone."
            )


def find_node(sections: Sequence[Section], given: str | None) -> str:
    """The full name that a user means by a node's name, by its namespace, or by giving none."""
    bridges = [section for section in sections if section.is_for_a_bridge]
    if not given:
        return _only_node(bridges)
    name = "/" + given.strip("/") if given != "/" else DEFAULT_NODE
    if not _NAME.fullmatch(name):
        raise SettingsError(f"{given!r:.80} is no node's name, such as /left/{NODE}, and no namespace.")
    if any(section.matches(name) and section.words[-1] not in _WILDCARDS for section in bridges):
        return name
    within = [section for section in bridges if section.node.rpartition("/")[0] == name]
    return _only_node(within) if within else name


def _only_node(bridges: Sequence[Section]) -> str:
    if all(section.matches(DEFAULT_NODE) for section in bridges):
        return DEFAULT_NODE
    _check_spelling(bridges)
    nodes = list(dict.fromkeys(section.node for section in bridges))
    parts = [node.rpartition("/") for node in nodes[:_MOST_LISTED]]
    for node in (f"{namespace}/{name}" for namespace, _, _ in parts for _, _, name in parts):
        if all(section.matches(node) for section in bridges) and not _hides_a_robot(bridges, node):
            return node
    named = _listed(dict.fromkeys(each.node for each in sorted(bridges, key=lambda each: each.is_shared)))
    raise SettingsError(
        f"{bridges[0].source} has settings for more than one node: {named}. "
        "Choose one with --node NAME, or with namespace:= in a launch."
    )


def _hides_a_robot(bridges: Sequence[Section], node: str) -> bool:
    """Whether the wider sections describe a robot by themselves, which may be another than this node's."""
    addresses = [{repr(each.values[name]) for each in bridges if name in each.values} for name in _ADDRESS]
    plain = merged(section for section in bridges if section.matches(DEFAULT_NODE))
    is_renamed = not node.endswith(DEFAULT_NODE)
    return any(len(each) > 1 for each in addresses) or (is_renamed and "controller" in plain)


def _listed(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    return ", ".join(f"{name:.80}" for name in found[:_MOST_LISTED]) + " and more" * (
        len(found) > _MOST_LISTED
    )
