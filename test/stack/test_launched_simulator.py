import os
import signal
import socket
import subprocess
import sys
from unittest import mock

import pytest
from pytest import approx

from robot_bridge.ros.demo import DemoFailed, show_pick_and_place
from robot_bridge.settings.file import load_settings, write_values
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.cell import Cell
from support.rig import CONFIG


def test_the_show_moves_its_own_simulator_and_no_other_robot(tmp_path, capsys):
    other = Simulator(load_settings(CONFIG / "rcx340.yaml", private_link("ethernet_ip", tmp_path)))
    with Cell("rcx340") as cell, mock.patch.dict(os.environ, ROS_DOMAIN_ID=str(cell.domain)):
        start = cell.joints
        with pytest.raises(DemoFailed, match="another robot"):
            show_pick_and_place(other, cell.namespace)
        assert (cell.joints, capsys.readouterr().out) == (start, "")
        show_pick_and_place(cell.simulator, cell.namespace, rounds=1)
        deeds = {line.split()[0]: line.split()[-4:] for line in capsys.readouterr().out.splitlines()}
        assert float(deeds["Placed,"][0]) == approx(cell.joints[0] - 1, abs=2e-3)
        assert float(deeds["Picked,"][2]) == approx(cell.joints[2] - 0.05, abs=2e-3)
        cell.assert_no_violation()


def test_an_arm_with_no_origin_to_return_to_is_made_ready_where_it_stands():
    with Cell("epson", {"epson.home_point": ""}) as cell:
        start = cell.joints
        with mock.patch.dict(os.environ, ROS_DOMAIN_ID=str(cell.domain)):
            show_pick_and_place(cell.simulator, cell.namespace, rounds=0)
        assert cell.joints == start
        cell.succeed("move", joint_names=cell.names[:1], joint_positions=[start[0] - 0.1])
        assert cell.joints[0] == approx(start[0] - 0.1, abs=1e-4)


def test_the_simulator_outlasts_ctrl_c_and_ends_on_sigterm(tmp_path):
    settings = load_settings(CONFIG / "melfa.yaml", private_link("tcp", tmp_path))
    config = write_values(tmp_path / "settings.yaml", settings.values)
    command = [sys.executable, "-m", "robot_bridge.ros.launched_simulator", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "listening" in process.stdout.readline()
            process.send_signal(signal.SIGINT)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(1)
            socket.create_connection((settings.link.host, settings.link.port), 10).close()
        finally:
            process.terminate()
        assert process.wait(30) == 0
