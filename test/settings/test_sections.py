"""One file, read alike by ROS's own parser, the node, launch and the command line."""

import itertools
import random
import runpy
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import click
import pytest
import rclpy
from click.testing import CliRunner
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from robot_bridge.cli import main
from robot_bridge.cli.options import with_settings
from robot_bridge.errors import SettingsError
from robot_bridge.ros.arguments import node_name, with_readable_files
from robot_bridge.ros.spawn import keep_ros_on_loopback
from robot_bridge.settings import make_settings
from robot_bridge.settings.edit import change_values
from robot_bridge.settings.file import load_settings, read_sections, read_values, write_values
from robot_bridge.settings.sections import merged
from support.cell import next_domain
from support.rig import CONFIG


def section(name, content):
    return f'"{name}":\n  ros__parameters: {{{content}}}\n'


ROBOT = "controller: rcx340, joints: [x, y, z, r]"
SHARED = section("/**", ROBOT)
LEFT, RIGHT = section("/left/**", "link.host: a"), section("/right/**", "link: {host: b}")
CELL = SHARED + LEFT + RIGHT


@pytest.fixture(scope="module")
def ros():
    """The name and the parameters that ROS gives to a node with these arguments."""
    keep_ros_on_loopback()
    context = rclpy.Context()
    rclpy.init(
        args=[], context=context, domain_id=next_domain(), signal_handler_options=SignalHandlerOptions.NO
    )

    def ros(*arguments):
        node = rclpy_implementation.Node(
            "robot_bridge", "", context.handle, [*map(str, arguments)], False, False
        )
        values = {name: each.value for name, each in node.get_parameters(Parameter).items()}
        name = node.get_fully_qualified_name()
        node.destroy_when_not_in_use()
        return name, values

    yield ros
    context.shutdown()


@pytest.fixture
def saved(tmp_path):
    numbers = itertools.count()

    def saved(text):
        (path := tmp_path / f"{next(numbers)}.yaml").write_text(text)
        return path

    return saved


@pytest.fixture
def node(ros, tmp_path):
    def node(*arguments):
        return ros(
            *with_readable_files(["robot_bridge", "--ros-args", *map(str, arguments)], tmp_path / "node")
        )[1]

    return node


@pytest.fixture
def launch(monkeypatch, node):
    """What the node gets from bridge.launch.py, with stand-ins for the `launch` packages."""
    fake = MagicMock()
    for name in ("", ".actions", ".conditions", ".events", ".events.process", ".substitutions"):
        monkeypatch.setitem(sys.modules, f"launch{name}", fake)
    for name in ("", ".actions", ".parameter_descriptions"):
        monkeypatch.setitem(sys.modules, f"launch_ros{name}", fake)
    fake.IfCondition.return_value.evaluate.return_value = False
    start = runpy.run_path(str(CONFIG.parent / "launch" / "bridge.launch.py"))["start"]

    def launch(pushed="", **given):
        fake.LaunchConfiguration.side_effect = lambda name: SimpleNamespace(
            perform=lambda _: given.get(name, "")
        )
        start(SimpleNamespace(launch_configurations={"ros_namespace": pushed}))
        return node("--params-file", *fake.Node.call_args.kwargs["parameters"])

    return launch


def command_line(*arguments):
    seen = []
    command = click.command()(with_settings(seen.append))
    command.main([*map(str, arguments)], standalone_mode=False)
    return seen[0]


PATTERNS = [
    "/**",
    "**",
    "/*",
    "*",
    "robot_bridge",
    "/robot_bridge",
    "/**/robot_bridge",
    "**/robot_bridge",
    "/*/robot_bridge",
    "/a/**",
    "a/**",
    "/a/*",
    "/*/*",
    "/**/*",
    "/a/**/robot_bridge",
    "/a/robot_bridge/**",
    "/a/robot_bridge/*",
    "/**/b/**",
    "a/robot_bridge",
    "/**/**",
    "/*/b/arm",
]
NESTED = """---
a:
  robot_bridge: {ros__parameters: {nested: 1, last: -1}}
  b: {"*": {ros__parameters: {deeper: 1}}}
/: {robot_bridge: {ros__parameters: {root: 1}}}
/a/: {"**": {ros__parameters: {slash: 1}}}
"""


@pytest.mark.parametrize("name", ["/robot_bridge", "/a/robot_bridge", "/a/b/robot_bridge", "/a/b/arm", "/a"])
def test_sections_match_and_outweigh_each_other_as_in_ros(ros, saved, name):
    patterns = random.Random(name).sample(PATTERNS, len(PATTERNS))
    path = saved("".join(section(each, f"p{n}: 1, last: {n}") for n, each in enumerate(patterns)) + NESTED)
    namespace, _, last = name.rpartition("/")
    expected = ros(
        "--ros-args", "--params-file", path, "-r", f"__ns:={namespace or '/'}", "-r", f"__node:={last}"
    )
    assert (name, merged(each for each in read_sections(path) if each.matches(name))) == expected


@pytest.mark.parametrize(
    "arguments",
    [
        "--ros-args -r __node:=a --remap __node:=b",
        "--ros-args -r __name:=a -r __ns:=/x/y -- --ros-args -r __ns:=/z",
        "--ros-args -r robot_bridge:__ns:=/y -r a:__ns:=/x -r robot_bridge:__node:=a",
        "--ros-args -r other:__ns:=/x -r other:__node:=b -r __ns:=/",
        "__ns:=/bare",
    ],
)
def test_the_nodes_name_is_foreseen(ros, arguments):
    assert node_name(arguments.split()) == ros(*arguments.split())[0]


@pytest.mark.parametrize(("side", "host"), [("left", "a"), ("right", "b")])
def test_every_way_in_gives_the_chosen_robot(saved, node, launch, side, host, caplog):
    path = saved(CELL + section("camera", "fps: 30") + section("**", "use_sim_time: true"))
    values = node("--params-file", path, "-r", f"__ns:=/{side}")
    settings = make_settings(values)
    assert (settings.link.host, settings.joints, values["use_sim_time"]) == (host, ("x", "y", "z", "r"), True)
    assert launch(config=path, namespace=side) == launch(f"/{side}", config=path) == values
    for name in (side, f"/{side}/", f"/{side}/robot_bridge"):
        assert command_line("--config", path, "--node", name) == settings
    assert not caplog.text


def test_every_command_with_a_settings_file_takes_a_node():
    def commands(group):
        for name in group.list_commands(None):
            each = group.get_command(None, name)
            yield from commands(each) if isinstance(each, click.Group) else [each]

    options = [{each.name for each in command.params} for command in commands(main)]
    assert {"node" in names for names in options if "config" in names} == {True}


DOUBTFUL = {
    "two robots": (CELL, "/left/"),
    "two named nodes": (SHARED + section("one", "link.host: a") + section("two", "link.host: b"), "/?one"),
    "another name": (SHARED + section("arm", "read_only: true"), "arm"),
    "another name, misspelt setting": (SHARED + section("arm", "read_onyl: true"), "arm"),
    "misspelt node": (section("robot_bridge", ROBOT) + section("robot_brige", "prefix: a"), "Did you mean"),
    "hyphen": (SHARED + section("robot-bridge", "read_only: true"), "Did you mean 'robot_bridge'"),
    "half a wildcard": (SHARED + section("/robot*", "read_only: true"), "is no node's name"),
    "misspelt marker": (
        SHARED + "robot_bridge:\n  ros_parameters:\n    read_only: true\n",
        "line 5.*two underscores",
    ),
    "beside the marker": (SHARED + "  read_only: true\n", "line 3.*in no node's section"),
    "at the top": (SHARED + "link: {host: a}\n", "in no node's section"),
    "no node": (SHARED + "ros__parameters: {read_only: true}\n", "in no node's section"),
    "list": (SHARED + "robot_bridge:\n  ros__parameters:\n    - read_only: true\n", "name: value"),
    "no value": (section("/**", f"{ROBOT}, prefix: "), "'prefix' has no value"),
    "empty mapping": (section("/**", f"{ROBOT}, read_only: {{}}"), "true or false"),
    "nested and dotted": (section("/**", f"{ROBOT}, link: {{host: A}}, link.host: B"), "both 'A' and 'B'"),
    "two documents": (f"{SHARED}---\n{SHARED.replace('rcx340', 'yrc')}", "both 'rcx340' and 'yrc'"),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_every_way_in_refuses_a_doubtful_file(saved, node, launch, case):
    text, message = DOUBTFUL[case]
    path = saved(text)
    for read in (
        lambda: node("--params-file", path),
        lambda: launch(config=path),
        lambda: load_settings(path),
    ):
        with pytest.raises(SettingsError, match=message):
            read()


@pytest.mark.parametrize(
    ("text", "namespace"),
    [
        (CELL, "/middle"),
        (section("/left/**", ROBOT), "/right"),
        (SHARED + section("robot_bridge", "read_only: true"), "/arm"),
        (section("/**", f"{ROBOT}, link.host: a") + section("/rihgt/**", "link.host: b"), "/right"),
    ],
)
def test_a_node_that_misses_its_section_is_refused(saved, node, launch, text, namespace):
    path = saved(text)
    for read in (
        lambda: node("--params-file", path, "-r", f"__ns:={namespace}"),
        lambda: launch(config=path, namespace=namespace),
        lambda: command_line("--config", path, "--node", f"{namespace}/robot_bridge"),
    ):
        with pytest.raises(SettingsError, match=f"do not apply to the node {namespace}/robot_bridge"):
            read()


def test_a_second_robot_that_overrides_the_shared_address_is_never_chosen_unasked(saved, caplog):
    path = saved(section("/**", f"{ROBOT}, link.host: a") + RIGHT)
    with pytest.raises(SettingsError, match="--node"):
        read_values(path)
    assert [read_values(path, node=name)["link.host"] for name in ("right", "left", "/")] == ["b", "a", "a"]
    assert "/right/** do not apply" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        SHARED + LEFT,
        SHARED + section("robot_bridge", "link.host: a"),
        section("/*/robot_bridge", f"{ROBOT}, link.host: a"),
        section("arm", f"{ROBOT}, link.host: a, link: {{host: a}}"),
        f"cell:\n  left:\n    robot_bridge:\n      ros__parameters: {{{ROBOT}, link.host: a}}\n",
        f"---\n{SHARED}---\n{section('/**', 'link.host: a')}---\n",
        "common: &c {host: a, port: 1}\n" + section("/**", f"{ROBOT}, link: {{<<: *c, port: 44818}}"),
        SHARED + LEFT + section("arm_controller", "joints: [x], gain: 2, gains.x: {p: 1}"),
    ],
)
def test_a_file_of_one_robot_needs_no_choice(saved, launch, text, caplog):
    expected = make_settings({"controller": "rcx340", "joints": list("xyzr"), "link.host": "a"})
    assert load_settings(saved(text)) == make_settings(launch(config=saved(text))) == expected
    assert not caplog.text


def test_launch_puts_a_plainly_named_robot_into_any_namespace(saved, launch):
    assert launch(config=saved(section("robot_bridge", ROBOT)), namespace="arm")["controller"] == "rcx340"


@pytest.mark.parametrize("extra", [section("other", "prefix: a"), "other: {ros_parameters: {fps: 1}}\n"])
def test_what_may_be_ours_is_not_passed_over_in_silence(saved, extra, caplog):
    assert load_settings(saved(SHARED + extra)).prefix == ""
    assert "other" in caplog.text


def test_the_last_file_or_value_wins(saved, node):
    first = saved(SHARED + section("robot_bridge", "read_only: false, watch_io: [DO(20)], prefix: a"))
    files = ["--params-file", first, "--params-file", saved(section("camera", "fps: 30"))]
    files += ["--params-file", saved(section("/**", "watch_io: [], prefix: b"))]
    settings = make_settings(node(*files, "-p", "read_only:=y", "--param", "robot_bridge:prefix:=n"))
    assert (settings.read_only, settings.watch_io, settings.prefix) == (True, (), "n")
    with pytest.raises(SettingsError, match="Did you mean 'robot_bridge'"):
        node(*files, "-p", "robot_brige:read_only:=true")
    with pytest.raises(SettingsError, match="Put --ros-args before it"):
        node(*files, "--", "-p", "read_only:=true")


TEXTS = [
    *[
        "y",
        "Y",
        "n",
        "N",
        "on",
        "No",
        "true",
        "null",
        "~",
        "1",
        "-1",
        "08",
        "0x1F",
        "0x1p3",
        "1e3",
        "1E-3",
        "1.",
        ".5",
        "+.5e1",
        "inf",
        "-Infinity",
        "NaN",
        "nan(1)",
        ".inf",
    ],
    *["", " 1", "\t1", "a: #b", "a\nb", "関節", "192.168.0.1", "1_0", "1:30", "2026-01-01", "<<", "=", "*a"],
]


def test_written_text_stays_text_for_ros(ros, tmp_path):
    values = {f"t{number}": text for number, text in enumerate(TEXTS)} | {"a": TEXTS, "b": TEXTS}
    values |= {"small": 1e-7, "large": 1e22, "endless": -float("inf"), "mixed": [0.35, 0]}
    path = write_values(tmp_path / "written.yaml", values)
    assert ros("--ros-args", "--params-file", path)[1] == read_values(path) == values


def test_ros_reads_a_new_file_as_we_do(ros, tmp_path):
    path = tmp_path / "robot.yaml"
    options = ["--set", "joints=[x, y, n, inf]", "--set", "prefix=1e3"]
    assert CliRunner().invoke(main, ["init", "rcx340", str(path), *options]).exit_code == 0
    assert ros("--ros-args", "--params-file", path)[1] == read_values(path)


def test_a_change_reaches_only_the_chosen_robot(saved):
    path = saved(section("/**", f"{ROBOT}, joint.x.offset: 0.5") + LEFT + RIGHT)
    before = {side: read_values(path, node=side) for side in ("left", "right")}
    changes = {"joint.x.offset": 0.1, "kinematics.lengths": [0.3, 0.2]}
    change_values(path, changes, node="left")
    assert read_values(path, node="left") == before["left"] | changes
    assert read_values(path, node="right") == before["right"]


@pytest.mark.parametrize(
    "text",
    [
        LEFT + RIGHT + section("/**", f"{ROBOT}, joint.x.offset: 0.5"),
        section("/left/**", f"{ROBOT}, joint: &j {{x.offset: 0.5}}")
        + section("/right/**", f"{ROBOT}, joint: *j"),
    ],
)
def test_a_change_that_would_reach_the_other_robot_is_refused(saved, text):
    path = saved(text)
    with pytest.raises(SettingsError, match="is unchanged"):
        change_values(path, {"joint.x.offset": 0.1}, node="left")
    assert path.read_text() == text
