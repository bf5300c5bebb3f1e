"""Recording, and replay. Each recorded/NAME.trace has to read as recorded/NAME.txt says."""

import json
import os
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_bridge import Robot
from robot_bridge.cli import main
from robot_bridge.controllers import CONTROLLERS, FAMILIES, family_of
from robot_bridge.errors import ControllerError, SettingsError
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from robot_bridge.trace import recorder
from robot_bridge.trace.replay import replay
from support.rig import CONFIG
from support.workshop import Workshop

RECORDED = sorted(Path(__file__).with_name("recorded").glob("*.trace"))
WRITES = {"yamaha": "set_variable", "epson": "set_memory_word", "melfa": "val_set"}


def trace(*arguments):
    return CliRunner().invoke(main, ["trace", *map(str, arguments)])


def tracing(path, **more):
    return load_settings(CONFIG / "melfa.yaml", {"trace.file": str(path), **more})


@pytest.mark.parametrize("path", RECORDED, ids=lambda path: path.stem)
def test_a_recorded_trace_reads_as_noted(path):
    shown = trace("show", path).output
    if os.environ.get("UPDATE_DOCS"):
        path.with_suffix(".txt").write_text(shown)
    assert shown == path.with_suffix(".txt").read_text()
    assert trace("replay", path).exit_code == 0


@pytest.mark.parametrize(
    ("controller", "both"),
    [
        *((name, {}) for name in CONTROLLERS),
        ("yrc", {"sim.byte_order": "big"}),
        ("melfa", {"melfa.terminator": "none", "sim.terminator": "none"}),
    ],
)
def test_a_session_is_told_in_names_and_values(tmp_path, controller, both):
    path, family = tmp_path / "ロボット.trace", family_of(controller).name
    with (
        Workshop(tmp_path, controller, {**both, "trace.file": str(path)}) as shop,
        Robot(shop.settings) as robot,
    ):
        robot.set_variable(FAMILIES[family].samples.variable, 4711)
        assert robot.get_variable(FAMILIES[family].samples.variable) == 4711
        robot.enable()
        robot.return_to_origin()
        robot.move({"joint_1": 0.3}, speed=1.0)
        with pytest.raises(ControllerError):
            robot.command("fpath", file="NONE") if family == "melfa" else robot.get_point("P777")
    heard = [json.loads(line) for line in trace("show", path, "--json").output.splitlines()]
    told = [
        (each["kind"], each["name"], str(each["values"].get("value")).removesuffix(".0")) for each in heard
    ]
    assert ("request", WRITES[family], "4711") in told
    assert any((kind, value) == ("answer", "4711") for kind, _, value in told)
    assert {"refusal", "problem"} & {kind for kind, _, _ in told} == {"refusal"}
    assert (told[0][1], told[-1][1]) == ("opened", "closed")


def test_the_file_stays_within_its_limit_and_keeps_the_newest_across_runs(tmp_path):
    path = tmp_path / "robot.trace"
    for run in range(4):
        writer = recorder.Recorder(tracing(path, **{"trace.max_megabytes": 0.1}), pytest.fail)
        for number in range(1000 * run, 1000 * run + 1000):
            writer.traffic("out", b"1;1;ERRORMES%d\r" % number, 0.0, cyclic=False)
            writer.traffic("in", b"QoKtext\r", 0.0, cyclic=False)
        writer.close()
        assert 30_000 < path.stat().st_size <= 100_000
    heard = [moment.heard for moment in replay(path)]
    numbers = [each.values["error"] for each in heard if each.kind == "request"]
    assert numbers == list(range(numbers[0], 4000))
    assert all(each.kind != "problem" for each in heard)
    assert list(tmp_path.iterdir()) == [path]


def test_a_stalled_disk_costs_entries_and_never_blocks_the_cycle(tmp_path, monkeypatch):
    path, disk, usual = tmp_path / "robot.trace", threading.Event(), recorder._open
    monkeypatch.setattr(recorder, "_open", lambda path: disk.wait() and usual(path))
    writer = recorder.Recorder(tracing(path), pytest.fail)
    for _ in range(recorder.MAX_WAITING + 7):
        writer.event("opened")
    disk.set()
    wait_for(
        lambda: path.exists() and path.read_bytes().count(b"opened") == recorder.MAX_WAITING, "the backlog"
    )
    writer.event("closed")
    writer.close()
    assert "7 entries were dropped" in trace("show", path).output


def test_another_file_or_another_bridges_trace_is_not_written_to(tmp_path):
    (path := tmp_path / "points.csv").write_text("point,x")
    with pytest.raises(SettingsError, match="other than a trace"):
        Robot(tracing(path))
    assert path.read_text() == "point,x"
    first = recorder.Recorder(tracing(path := tmp_path / "robot.trace"), pytest.fail)
    first.event("opened")
    wait_for(lambda: path.exists() and path.stat().st_size, "the first entry")
    with pytest.raises(SettingsError, match="another bridge"):
        Robot(tracing(path))
    first.close()


def test_replay_fails_on_traffic_that_the_tables_do_not_explain(tmp_path):
    writer = recorder.Recorder(tracing(path := tmp_path / "robot.trace"), pytest.fail)
    writer.traffic("out", b"1;1;DSTATE\r", 0.0, cyclic=False)
    writer.traffic("in", b"QoKsurprise\r", 0.0, cyclic=False)
    writer.close()
    ended = trace("replay", path)
    assert ended.exit_code == 1
    assert "Line 3" in ended.output
    assert "misshapen answer to dstate" in ended.output


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(source=st.sampled_from(RECORDED), place=st.floats(0, 1), junk=st.text('0189af"[],\n', max_size=8))
def test_a_damaged_trace_is_shown_or_refused_but_never_crashes(tmp_path_factory, source, place, junk):
    text, path = source.read_text(), tmp_path_factory.getbasetemp() / "damaged.trace"
    start = int(place * len(text))
    path.write_text(text[:start] + junk + text[start + len(junk) :])
    ended = trace("show", path)
    assert ended.exception is None or "Error: " in ended.output
