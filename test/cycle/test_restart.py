"""What only the bridge knows about the robot outlives a killed cycle process."""

from contextlib import contextmanager

import psutil
import pytest

from bench.curve import Trail
from robot_bridge import Robot
from robot_bridge.ros.client import wait_for
from support.workshop import Workshop


@contextmanager
def killable(folder, controller):
    def kill_cycle():
        connections = robot.connections
        (cycle,) = set(psutil.Process().children()) - others
        cycle.kill()
        wait_for(lambda: robot.connections > connections, "the restart")

    others = set(psutil.Process().children())
    with Workshop(folder, controller) as shop, Robot(shop.settings) as robot:
        robot.enable()
        yield shop, robot, kill_cycle


def test_an_epson_keeps_its_set_speed(tmp_path):
    def seconds_of_a_move(way):
        entries = []
        shop.look(lambda sim: setattr(sim.arm, "watcher", lambda *entry: entries.append(entry)))
        robot.move({"joint_1": way}, speed=0.5, relative=True)
        first, last = Trail(entries).span
        return last - first

    with killable(tmp_path, "epson") as (shop, robot, kill_cycle):
        robot.set_speed(0.05)
        slow = seconds_of_a_move(0.3)
        kill_cycle()
        kill_cycle()
        robot.reset_alarm()
        robot.enable()
        assert seconds_of_a_move(-0.3) == pytest.approx(slow, rel=0.5)


def test_a_melfas_program_in_another_slot_is_stopped(tmp_path):
    with killable(tmp_path, "melfa") as (shop, robot, kill_cycle):
        robot.command("run", program="DEMO", cycle=0, slot=3)
        assert shop.look(lambda sim: sim.slots[3].running)
        kill_cycle()
        assert not shop.look(lambda sim: sim.slots[3].running or sim.arm.moving)
