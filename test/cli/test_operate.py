"""`status`, `call`, `move`, `jog` and `calibrate` as processes."""

import json
import os
import signal
import termios
import threading
import time
from contextlib import suppress

import psutil
import pytest
from click.testing import CliRunner

from robot_bridge.cli import main
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG
from support.workshop import Workshop


def leaves(group, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from leaves(command, (*path, name)) if hasattr(command, "commands") else [(*path, name)]


@pytest.mark.parametrize("command", list(leaves(main)), ids=" ".join)
def test_help_has_an_example(command):
    assert f"\n  robot-bridge {' '.join(command)} " in CliRunner().invoke(main, [*command, "--help"]).output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("call read_piont", "Did you mean 'read_point'"),
        ("call read_point", "'point' is missing"),
        ("call read_point point=1.5", "whole number"),
        ("call read_point 100", "NAME=VALUE"),
        ("call move_mm position=450,5,100,10,0", "has 5 values"),
        ("call move_mm position=450,5", "has 2 values"),
        ("call servo_free", "allow_dangerous_commands"),
        ("call jog_joint axis=1 direction=+", "hold-to-run"),
        ("call servo_on --set read_only=true", "read_only"),
        ("move joint_1=nan", "finite"),
        ("move joint_1=3", "past its limits"),
        ("move joint_1=0 joint_1=1", "each name once"),
        ("move joint_9=0", "Unknown joint"),
        ("jog", "needs a keyboard"),
        ("calibrate --poses nowhere.json", "nowhere.json"),
        pytest.param("backup " + "x" * 300, "too long", id="long name"),
        ("points import nowhere.csv", "nowhere.csv"),
        ("points export /nowhere/points.csv", "Cannot write"),
    ],
)
def test_a_mistake_is_explained_before_anything_connects(arguments, message):
    ended = CliRunner().invoke(main, [*arguments.split(), "--config", str(CONFIG / "rcx340.yaml")])
    assert (ended.exit_code, type(ended.exception)) == (1, SystemExit)
    assert message in ended.output
    assert "Closing the link" not in ended.output


def test_call_keeps_text_as_text_and_powers_up_only_when_asked(tmp_path):
    with Workshop(tmp_path, "rcx340") as shop:
        shop.run("call", "define_point_comment", "point=0x10", "comment=[007], no")
        assert shop.json("call", "0x0105", "point=16") == {"point": 16, "comment": "[007], no"}
        assert "--enable" in shop.run("call", "return_to_origin", code=1).stderr
        assert "is no point" in shop.run("move", "joint_1", "--enable", "--home", code=1).stderr
        assert "has no point" in shop.run("move", "P7", "--enable", "--home", code=1).stderr
        assert shop.look(lambda sim: sim.arm.starts) == 0
        shop.run("call", "move_mm", "position=250,100,20,0", "--enable", "--home")
        assert shop.json("status")["position"] == pytest.approx([0.25, 0.1, -0.02], abs=1e-6)
        assert shop.look(lambda sim: sim.violations) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_a_signal_stops_a_move_on_a_controller_that_would_go_on(tmp_path, number):
    with Workshop(tmp_path, "melfa") as shop:
        mover = shop.start("move", "joint_1=4", "--speed", "0.01", "--enable")
        wait_for(lambda: shop.look(lambda sim: sim.arm.moving), "the move")
        mover.send_signal(number)
        assert "Traceback" not in mover.communicate(timeout=60)[1]
        assert shop.look(lambda sim: (sim.arm.moving, sim.arm.position[0] < 3)) == (False, True)


def test_live_status_follows_the_robot_and_tells_of_a_lost_link(tmp_path):
    with Workshop(tmp_path, "rcx340") as shop:
        watcher = shop.start("status", "--watch", "--json")
        lines = map(json.loads, watcher.stdout)
        assert next(lines)["e_stopped"] is False
        shop.look(lambda sim: sim.set_emergency_stop(True))
        assert any(line["e_stopped"] for line in lines)
        shop.simulator.unplug()
        assert next(line for line in lines if not line["connected"])["joints"] is None
        watcher.send_signal(signal.SIGINT)
        watcher.communicate(timeout=30)
    assert watcher.returncode == 0


@pytest.mark.parametrize("controller", ["rcx340", "melfa"])
def test_the_arm_jogs_only_while_a_key_repeats(tmp_path, controller):
    keyboard, terminal = os.openpty()
    usual, screen = termios.tcgetattr(terminal), bytearray()

    def watch():
        with suppress(OSError):
            while piece := os.read(keyboard, 4096):
                screen.extend(piece)

    def hold(key, until):
        wait_for(lambda: os.write(keyboard, key) and until(), "the held key to act")

    def arm(part):
        return shop.look(lambda sim: getattr(sim.arm, part))

    threading.Thread(target=watch, daemon=True).start()
    with Workshop(tmp_path, controller, {"default_speed": 0.3}) as shop:
        jogger = shop.start(
            "jog", "--enable", "--home", "--speed", "0.02", stdin=terminal, stdout=terminal, stderr=terminal
        )
        if controller == "rcx340":
            wait_for(lambda: b"Connect?" in screen, "the question")
            os.write(keyboard, b"y\n")
        wait_for(lambda: b"at speed" in screen, "the prompt")
        start = arm("position")
        os.write(keyboard, b"2")
        hold(b"\x1b[B", lambda: arm("position")[1] < start[1] - 0.02)
        # A MELFA's jog may lapse and start again on a busy machine, so standstill alone is not its end.
        wait_for(lambda: b"jogging" not in screen.rpartition(b"\r")[2], "the jog's end")
        wait_for(lambda: not arm("moving"), "standstill after the release")
        assert arm("position")[0] == start[0]
        assert arm("position")[1] > start[1] - 1

        starts = arm("starts")
        jogger.send_signal(signal.SIGSTOP)
        wait_for(lambda: psutil.Process(jogger.pid).status() == psutil.STATUS_STOPPED, "the stall")
        os.write(keyboard, b"+" * 20)
        time.sleep(1.5 * shop.settings.jog_timeout)  # The stall itself.
        jogger.send_signal(signal.SIGCONT)
        hold(b"3", lambda: b"joint_3 at" in screen)
        assert arm("starts") == starts

        hold(b"-", lambda: arm("moving"))
        shop.look(lambda sim: sim.inject_alarm())
        hold(b"-", lambda: b"space bar" in screen)
        os.write(keyboard, b"q")
        assert jogger.wait(30) == 0
    assert termios.tcgetattr(terminal) == usual
    os.close(terminal)
    os.close(keyboard)


def test_calibrate_reads_the_poses_that_the_pendant_takes_the_arm_to(tmp_path):
    poses = [
        (-1.2, 0.6, -0.01, 2.0),
        (1.5, 1.9, -0.12, -1.0),
        (0.3, -1.1, -0.05, 0.3),
        (-0.4, -2.0, -0.1, -2.5),
        (1, 1, 0, 0),
    ]
    wrong = {"kinematics.lengths": [0.2, 0.2], "joint.joint_2.pulses_per_unit": -1e5}
    with Workshop(tmp_path, "yrc", ours=wrong) as shop:
        assert "not homed" in shop.run("calibrate", "--record", tmp_path / "poses.json", code=1).stderr
        shop.look(lambda sim: setattr(sim.machine.robots[0], "homed", [True] * 4))
        calibration = shop.start("calibrate", "--json")

        def answer(line, expected):
            print(line, file=calibration.stdin, flush=True)
            assert any(expected in told for told in calibration.stderr)

        answer("done", "takes 4 to")
        for number, pose in enumerate(poses, 1):
            shop.look(lambda sim, pose=pose: setattr(sim.arm, "position", pose))
            answer("", f"Pose {number}:")
        assert json.loads(calibration.communicate("done\n", timeout=60)[0])["residual_mm"] < 0.02
        assert shop.look(lambda sim: (sim.arm.starts, sim.violations)) == (0, [])
    settings = load_settings(shop.config)
    assert settings.kinematics.lengths == pytest.approx((0.225, 0.175), abs=2e-5)
    assert settings.axes[1].pulses_per_unit == pytest.approx(130380, rel=1e-4)


def test_calibrate_changes_only_the_chosen_robot_of_a_cell(tmp_path):
    poses = [(-1.2, 0.6, -0.01, 2), (1.5, 1.9, -0.12, -1), (0.3, -1.1, -0.05, 0.3), (-0.4, -2, -0.1, -2.5)]
    with Workshop(tmp_path, "rcx340", ours={"kinematics.lengths": [0.2, 0.2]}) as shop:
        shop.look(lambda sim: setattr(sim.machine.robots[0], "homed", [True] * 4))
        values = read_values(shop.config)
        cell = {f"/{side}/robot_bridge": {"ros__parameters": values} for side in ("left", "right")}
        shop.config.write_text(json.dumps(cell, indent=1))
        calibration = shop.start("calibrate", "--node", "left")
        for pose in poses:
            next(line for line in calibration.stderr if "Take the arm" in line)
            shop.look(lambda sim, pose=pose: setattr(sim.arm, "position", pose))
            print(file=calibration.stdin, flush=True)
        _, errors = calibration.communicate("done\n", timeout=120)
        assert calibration.returncode == 0, errors
    left, right = (read_values(shop.config, node=side) for side in ("left", "right"))
    assert left["kinematics.lengths"] == pytest.approx(shop.settings.kinematics.lengths, abs=1e-4)
    assert right == values
