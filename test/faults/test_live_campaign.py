"""Seeded faults on the real node, over every link of every controller.

ROBOT_BRIDGE_LIVE_FAULTS sets how many each pair gets. They take turns, so as many as there are kinds gives
every pair every kind.
"""

import glob
import os
import random
import signal
import time
from contextlib import contextmanager, nullcontext, suppress

import psutil
import pytest
from action_msgs.msg import GoalStatus
from behaviour.targets import GATEWAY, LOGIX
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from faults.relay import Relay, untouched
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.families.family import TEXT_LINKS
from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import read_values
from robot_bridge.sim.loopback import private_link
from support.cell import Cell, has_ended
from support.rig import CONFIG

COUNT = int(os.environ.get("ROBOT_BRIDGE_LIVE_FAULTS", "1"))
FAKETIME = next(iter(glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")), None)
MOST_LOG_LINES = 12


def shipped_link(controller):
    return {
        name: v for name, v in read_values(CONFIG / f"{controller}.yaml").items() if name.startswith("link.")
    }


LINKS = {
    "ethernet_ip": {},
    "slmp": shipped_link("rcx240"),
    "s7": shipped_link("yrc"),
    "profibus": shipped_link("yrc"),
    "modbus_tcp": GATEWAY,
    "logix": LOGIX,
    "tcp": {},
    "serial": {},
}
PAIRS = [(name, link) for name, controller in CONTROLLERS.items() for link in controller.links]


def assert_told_of_the_loss(cell):
    status = cell.client.wait_status(connected=False)
    assert status.drives_powered == RobotStatus.UNKNOWN
    reports = cell.client.record(DiagnosticArray, "/diagnostics", 10)

    def says_so():
        entries = [
            entry for report in list(reports) for entry in report.status if cell.namespace[1:] in entry.name
        ]
        return any(
            each.level == DiagnosticStatus.ERROR and "Not connected" in each.message for each in entries
        )

    wait_for(says_so, "the diagnostics")
    lost = (status.header.stamp.sec, status.header.stamp.nanosec)
    assert all(
        (each.header.stamp.sec, each.header.stamp.nanosec) < lost for each in list(cell.client.joint_states)
    )


def closed_link(cell, goal):
    cell.simulator.unplug()
    assert_told_of_the_loss(cell)
    cell.simulator.plug_in()


def restart(cell, goal):
    cell.simulator.unplug()
    assert_told_of_the_loss(cell)
    cell.simulator.restart()


def silent_link(cell, goal):
    cell.simulator.port.silent = True
    assert_told_of_the_loss(cell)
    cell.simulator.port.silent = False


def slow_link(cell, goal):
    cell.simulator.port.delay = cell.choice.choice((0.03, 0.15))
    goal.cancel()
    goal.outcome()
    cell.simulator.port.delay = 0


def tampering(name, change):
    """The goal is cancelled in the midst of it."""

    def fault(cell, goal):
        messages, touched = [], []

        def tamper(message):
            messages.append(message)
            if touched and cell.choice.random() > 0.3:
                return [message]
            touched.append(message)
            return change(messages, cell.choice)

        cell.relay.tamper = tamper
        wait_for(lambda: touched, "traffic")
        goal.cancel()
        wait_for(lambda: goal.done() or len(messages) > 100, "the bad spell to pass")
        cell.relay.tamper = untouched

    fault.__name__ = name
    return fault


def emergency_stop(cell, goal):
    cell.look(lambda sim: sim.set_emergency_stop(True))
    goal.outcome()
    cell.look(lambda sim: sim.set_emergency_stop(False))


def ending(number):
    def fault(cell, goal):
        cycle = cell.cycle_process
        cell.node.send_signal(number)
        assert cell.node.wait(30) == (-number if number == signal.SIGKILL else 0)
        wait_for(lambda: has_ended(cycle), "the cycle process to end")

    fault.__name__ = number.name
    return fault


def SIGSTOP(cell, goal):
    cell.node.send_signal(signal.SIGSTOP)
    try:
        # The frozen node may have passed its goal on only just now.
        with suppress(TimeoutError):
            wait_for(lambda: cell.moving, "the move", 1)
        cell.wait_standstill()
    finally:
        cell.node.send_signal(signal.SIGCONT)
    goal.cancel()


def dead_cycle_process(cell, goal):
    cell.cycle_process.kill()


def suspended_cycle(cell, goal):
    """For longer than any watchdog. A text link has none, and its move goes on."""
    cycle = cell.cycle_process
    cycle.suspend()
    try:
        time.sleep(1.3 * cell.settings.link.timeout)  # The stall itself.
    finally:
        cycle.resume()
    if cell.settings.link.type in TEXT_LINKS:
        goal.cancel()


def torn_images(cell, goal):
    """On a link without a PLC, this is a plain cancel."""
    cell.simulator.port.tear_at = cell.choice.choice((16, -16, 6))
    goal.cancel()


def stop_while_unplugged(cell, goal):
    cell.simulator.unplug()
    assert_told_of_the_loss(cell)
    assert cell.refused("stop")
    cell.simulator.plug_in()


def change_state(cell, *transitions):
    for transition in transitions:
        assert is_granted(cell, transition)


def is_granted(cell, transition):
    request = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
    return cell.call("change_state", ChangeState, transition=request).success


def deactivate_while_unplugged(cell, goal):
    cell.simulator.unplug()
    assert_told_of_the_loss(cell)
    assert not is_granted(cell, "DEACTIVATE")
    cell.simulator.plug_in()


def SIGTERM_while_unplugged(cell, goal):
    cell.simulator.unplug()
    assert_told_of_the_loss(cell)
    cell.node.send_signal(signal.SIGTERM)
    cell.simulator.plug_in()
    assert cell.node.wait(30) == 0


def redundant_activate(cell, goal):
    assert not is_granted(cell, "ACTIVATE")
    assert not goal.done()
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED


def deactivate(cell, goal):
    change_state(cell, "DEACTIVATE")
    assert not cell.moving
    change_state(cell, "ACTIVATE")


def cleanup(cell, goal):
    change_state(cell, "DEACTIVATE", "CLEANUP")
    assert not psutil.Process(cell.node.pid).children()
    change_state(cell, "CONFIGURE", "ACTIVATE")


def clock_jump(cell, goal):
    """The move, the link and the 1 Hz status have to carry on."""
    for hours in (-1, 1):
        (draft := cell.clock_file.with_suffix(".new")).write_text(f"{hours:+}h")
        draft.replace(cell.clock_file)
        for _ in range(2):
            cell.client.statuses.clear()
            status = cell.client.wait_status(connected=True)
        assert status.header.stamp.sec - time.time() == pytest.approx(3600 * hours, abs=60)
    assert not goal.done()
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED


def absent_at_start(cell, goal):
    goal.cancel()


TAMPERINGS = [
    tampering("lossy_link", lambda messages, choice: []),
    tampering("duplicating_link", lambda messages, choice: messages[-1:] * 2),
    tampering("reordering_link", lambda messages, choice: messages[:-3:-1]),
    tampering("garbage", lambda messages, choice: [choice.randbytes(choice.randrange(1, 200))]),
]
FAULTS = [
    *(absent_at_start, closed_link, restart, silent_link, slow_link, *TAMPERINGS, emergency_stop),
    *map(ending, (signal.SIGINT, signal.SIGTERM, signal.SIGKILL)),
    *(SIGSTOP, dead_cycle_process, deactivate, cleanup, clock_jump),
    *(suspended_cycle, torn_images, stop_while_unplugged, SIGTERM_while_unplugged),
    *(deactivate_while_unplugged, redundant_activate),
]
# Each begins at its own place in the list. In continuous mode that is the killed cycle, on the shipped link.
STARTS = [
    *((controller, link, "point_to_point", place) for place, (controller, link) in enumerate(PAIRS)),
    *(
        (controller, shipped_link(controller)["link.type"], "continuous", FAULTS.index(dead_cycle_process))
        for controller in CONTROLLERS
    ),
]
CASES = [
    pytest.param(
        controller, link, mode, fault, seed, id=f"{controller}-{link}-{mode}-{fault.__name__}-{seed}"
    )
    for controller, link, mode, place in STARTS
    for seed in range(place, place + COUNT)
    for fault in [FAULTS[seed % len(FAULTS)]]
]


def long_plan(joint, start):
    """Half a minute in three stretches, each at its own speed."""
    points = [
        JointTrajectoryPoint(positions=[start - way], time_from_start=Duration(sec=seconds))
        for seconds, way in ((0, 0.0), (10, 0.6), (14, 1.1), (29, 2.0))
    ]
    return JointTrajectory(joint_names=[joint], points=points)


@contextmanager
def prepared_cell(controller, link, mode, fault, folder, monkeypatch):
    overrides = {**LINKS[link], "link.type": link, "link.timeout_ms": 1280, "parent_timeout": 2.0}
    overrides |= {**private_link(link, folder), "trajectory.mode": mode}
    if controller == "melfa":
        overrides["melfa.mxt_gap_ms"] = 1280
    (clock_file := folder / "clock").write_text("+0")
    if fault is clock_jump:
        if not FAKETIME:
            pytest.skip("libfaketime is not installed")
        faked = {
            "TIMESTAMP_FILE": clock_file,
            "NO_CACHE": 1,
            "DONT_FAKE_MONOTONIC": 1,
            "FORCE_MONOTONIC_FIX": 0,
        }
        monkeypatch.setenv("LD_PRELOAD", FAKETIME)
        for name, value in faked.items():
            monkeypatch.setenv(f"FAKETIME_{name}", str(value))
    with Relay(overrides, folder) if fault in TAMPERINGS else nullcontext() as relay:
        detour = relay.node_link if relay else {}
        with Cell(controller, overrides, detour, plugged=fault is not absent_at_start) as cell:
            cell.relay, cell.clock_file = relay, clock_file
            if fault is absent_at_start:
                assert_told_of_the_loss(cell)
                cell.simulator.plug_in()
            if relay:
                relay.attach(cell.simulator)
            yield cell.make_ready()


@pytest.mark.parametrize(("controller", "link", "mode", "fault", "seed"), CASES)
def test_the_arm_stops_the_client_hears_why_and_the_bridge_goes_on(
    controller, link, mode, fault, seed, tmp_path, monkeypatch
):
    with prepared_cell(controller, link, mode, fault, tmp_path, monkeypatch) as cell:
        cell.choice = random.Random(f"{controller} {link} {seed}")
        starts, lines = cell.starts, cell.log.count("\n")
        start = cell.joints[0]
        if mode == "continuous":
            goal = cell.send("follow_joint_trajectory", trajectory=long_plan(cell.names[0], start))
        else:
            goal = cell.send("move", joint_names=cell.names[:1], joint_positions=[start - 2], speed=0.01)
        if cell.choice.random() < 0.7:
            wait_for(lambda: goal.done() or cell.joints[0] < start - 0.002, "the arm to move")
            assert not goal.done(), goal.outcome().result
        else:
            wait_for(lambda: goal.feedback, "the goal to run")
            time.sleep(cell.choice.uniform(0, 0.3))  # To hit a random step of its handshakes.
        fault(cell, goal)

        if fault.__name__ != "SIGKILL":
            result = goal.outcome().result
            assert goal.outcome().status != GoalStatus.STATUS_SUCCEEDED
            reason = result.error_string if mode == "continuous" else result.message
            assert reason
            assert "Internal" not in reason
        if cell.node.poll() is None:
            variable = cell.samples.variable
            wait_for(
                lambda: (
                    cell.look(lambda sim: sim.clear_alarm_at_pendant())
                    or cell.call("set_variable", name=variable, value=41.0).success
                ),
                "the bridge to work again",
            )
            assert cell.ok("get_variable", name=variable).value == 41
            cell.client.fresh_joints()
        assert not cell.moving
        assert cell.starts <= starts + 1
        assert cell.log.count("\n") - lines <= MOST_LOG_LINES
        assert "Traceback" not in cell.log
        children = psutil.Process(cell.node.pid).children() if cell.node.poll() is None else []
    wait_for(lambda: all(map(has_ended, children)), "every process to end")
