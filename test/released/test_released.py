"""What the release offered is still there. record.yaml, examples/ and settings/ are that release's own."""

import os
import subprocess
import sys
from itertools import product, takewhile
from math import inf, nan
from pathlib import Path
from unittest.mock import Mock

import pytest
import yaml
from pytest import approx

from robot_bridge.cycle.motions import Move
from robot_bridge.cycle.requests import GetAlarms, SetIo
from robot_bridge.errors import InvalidRequest
from robot_bridge.model import PalletCell
from robot_bridge.settings.file import load_settings, read_values
from support.cell import Cell, next_domain

HERE = Path(__file__).parent
RECORD = yaml.safe_load((HERE / "record.yaml").read_text())

# Defaults that were wrong. setting: (today's default, why)
CORRECTED_DEFAULTS = {
    "link.initial_request_bit": (
        120,
        "CC-Link's initial handshake is mandatory, and this is its standard bit.",
    ),
    "link.output_assembly": (150, "Epson's manual has the scanner write 150; Yamaha's EDS file suggests it"),
    "link.input_assembly": (100, "the other half of that pair"),
}
# Of settings.file, only load_settings, read_values and write_values were offered to users.
INTERNAL = {f"settings.file.{name}" for name in ("OUR_NODE", "is_for_any_node", "our_sections")}


@pytest.fixture(scope="module")
def today():
    environment = {**os.environ, "ROS_DOMAIN_ID": str(next_domain())}
    return yaml.safe_load(subprocess.check_output([sys.executable, HERE / "surface.py"], env=environment))


def each_setting(scopes, corrected=()):
    found = {}
    for scope, entries in scopes.items():
        for controller, link in product(*map(str.split, scope.split("/"))):
            for name, entry in entries.items():
                correction = {"default": corrected[name][0]} if name in corrected else {}
                found[f"{name} ({controller}, {link})"] = entry | correction
    return found


def takes_the_same_calls(old, new):
    def by_position(words):
        return list(takewhile(lambda word: not word.startswith("*"), words))

    def names(words):
        return [word.partition("=")[0] for word in words]

    ordered = names(by_position(old))
    return (
        names(by_position(new))[: len(ordered)] == ordered
        and all(word == "*" or word in new or word in names(new) for word in old)
        and all("=" in word or word.startswith("*") or word in old for word in new)
    )


def takes_the_same_values(old, new):
    bounds = ("low", "high", "choices", "required")
    return (
        new.get("low", -inf) <= old.get("low", -inf)
        and new.get("high", inf) >= old.get("high", inf)
        and ("choices" not in new or set(old.get("choices", [None])) <= set(new["choices"]))
        and new.get("required", False) <= old.get("required", False)
        and all(key in new and holds(value, new[key]) for key, value in old.items() if key not in bounds)
    )


def holds(old, new):
    if isinstance(old, dict) and isinstance(new, dict):
        return takes_the_same_values(old, new)
    if isinstance(old, list) and isinstance(new, list) and all(isinstance(word, str) for word in old + new):
        return takes_the_same_calls(old, new)
    return old == new


def breaks(old, new):
    changed = [
        f"{name}: was {entry}, is {new.get(name, 'gone')}"
        for name, entry in old.items()
        if name not in new or not holds(entry, new[name])
    ]
    return changed + [
        f"{name} is newly required"
        for name, entry in new.items()
        if name not in old and name.rpartition(" ")[0] in old and "required" in str(entry)
    ]


@pytest.mark.parametrize("part", RECORD)
def test_nothing_released_is_lost(part, today):
    old, new = {name: entry for name, entry in RECORD[part].items() if name not in INTERNAL}, today[part]
    if part == "settings":
        old, new = each_setting(old, CORRECTED_DEFAULTS), each_setting(new)
    found = breaks(old, new)
    assert old
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("old", "new", "is_break"),
    [
        ("hash", "other", True),
        (["a", "b=1"], ["a", "b=1", "c=2", "*", "d=3"], False),
        (["a", "*", "b=1"], ["a=0", "b=1"], False),
        (["a", "b"], ["b", "a"], True),
        (["a", "b=1"], ["a"], True),
        (["a", "b=1"], ["a", "b=2"], True),
        (["a", "b=1"], ["a", "b"], True),
        (["a", "b=1"], ["a", "*", "b=1"], True),
        (["a"], ["a", "b"], True),
        ({"low": 0, "high": 5}, {"low": -1}, False),
        ({"low": 0}, {"low": 1}, True),
        ({"low": 0}, {"low": 0, "high": 9}, True),
        ({"choices": ["a"]}, {"choices": ["a", "b"]}, False),
        ({"choices": ["a", "b"]}, {"choices": ["a"]}, True),
        ({"type": "str"}, {"type": "str", "choices": ["a"]}, True),
        ({"type": "str"}, {"type": "str", "required": True}, True),
        ({"type": "float"}, {"type": "int"}, True),
        ({"default": 1}, {"default": 2}, True),
    ],
)
def test_a_break_is_told_from_an_addition(old, new, is_break):
    assert bool(breaks({"x": old}, {"x": new, "added": 1})) == is_break
    assert breaks({"x": old}, {})


def test_a_corrected_default_replaces_the_recorded_one():
    old, new = ({"melfa / tcp": {"x": {"default": default}}} for default in (1, 2))
    assert breaks(each_setting(old), each_setting(new))
    assert not breaks(each_setting(old, {"x": (2, "why")}), each_setting(new))


@pytest.mark.parametrize("make", [GetAlarms, lambda n: SetIo("Out8", n), lambda n: Move(PalletCell(n, n))])
def test_a_whole_number_may_be_a_float(make):
    settings = load_settings(HERE / "settings" / "epson.yaml")
    make(1.0).admit(settings)
    for wrong in (1.5, inf, nan):
        with pytest.raises(InvalidRequest):
            make(wrong).admit(settings)


def test_a_driver_gets_such_a_number_as_an_int():
    driver = Mock()
    GetAlarms(1.0).run(driver)
    SetIo("Out8", 1.0).run(driver)
    assert [type(call.args[-1]) for call in driver.mock_calls] == [int, int]


def flat(node, prefix=""):
    if not isinstance(node, dict):
        return {prefix[:-1]: node}
    return {name: value for key in node for name, value in flat(node[key], f"{prefix}{key}.").items()}


@pytest.mark.parametrize("file", sorted(HERE.glob("settings/*.yaml")), ids=lambda file: file.stem)
def test_a_released_settings_file_opens_whole(file):
    written = flat(yaml.safe_load(file.read_text())["/**"]["ros__parameters"])
    assert read_values(file) == written
    assert written.items() <= load_settings(file).values.items()


def test_the_released_examples_move_the_arm():
    def run(name, *arguments):
        script = HERE / "examples" / name
        command = [sys.executable, script, *arguments, "--ros-args", "-r", f"__ns:={cell.namespace}"]
        subprocess.run(command, env={**os.environ, "ROS_DOMAIN_ID": str(cell.domain)}, check=True, timeout=90)

    with Cell("rcx340") as cell:
        x, y, z = cell.make_ready().pose.position
        run("pick_and_place.py", "DO(20)")
        assert cell.pose.position == approx((x, y - 0.05, z), abs=1e-4)
        start = cell.joints[0]
        run("planner_client.py")
        assert cell.joints[0] == approx(start - 0.3, abs=1e-3)
        cell.assert_no_violation()
