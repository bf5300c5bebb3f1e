"""MXT over real sockets."""

import select
import socket
import time
from collections import Counter

import pytest
from pytest import approx

from robot_bridge import Robot
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.links import udp
from robot_bridge.links.side_channel import SideChannel
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from robot_bridge.trace.replay import replay
from support.rig import CONFIG
from support.streaming import CONTINUOUS
from support.workshop import PATIENT


@pytest.mark.timeout(60)
def test_bridge_finds_a_simulator_whose_usual_port_is_taken_and_traces_the_packets(tmp_path):
    link, trace = private_link("tcp", tmp_path), tmp_path / "wire.trace"
    patient = PATIENT | {"melfa.mxt_gap_ms": 5000, "melfa.start_timeout": 10}
    settings = load_settings(CONFIG / "melfa.yaml", CONTINUOUS | patient | link | {"trace.file": str(trace)})
    with socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind((settings.link.host, settings.link.port - 1))
        with Simulator(settings) as simulator, Robot(settings) as robot:
            robot.enable()
            robot.run(trajectory_request(settings, ["joint_1"], [Waypoint(0.3, [0.4])]))
            with simulator.paused() as sim:
                assert (sim.arm.position[0], sim.arm.starts, sim.violations) == (approx(0.4), 1, [])
                answered = sim.real_time.cycles_in_time
    heard = Counter((each.heard.kind, each.heard.name == "mxt") for each in replay(trace))
    assert heard["request", True] > heard["answer", True] >= answered > 40
    assert not heard["problem", False]


def stamps_arrivals(own):
    """Linux begins that some milliseconds after the machine's first socket has asked for it."""
    own.sendto(b"probe", own.getsockname())
    select.select([own], [], [], 10)
    readable = time.monotonic()
    return next(udp.waiting(own)).arrived < readable


def test_departure_is_stamped_when_the_packet_left_and_not_when_that_is_asked():
    with udp.open_socket("127.0.0.1", 0) as own:
        wait_for(lambda: stamps_arrivals(own), "the kernel's stamps")
        udp.stamp_departures(own)
        before = time.monotonic()
        own.sendto(b"reply", own.getsockname())
        after = time.monotonic()
        wait_for(lambda: time.monotonic() > after + 0.02, "a later time")
        (left,), (packet,) = udp.departures(own), udp.waiting(own)
    assert before - 0.001 <= left <= after + 0.001 and packet.arrived == approx(left, abs=0.01)


def test_side_channel_drops_what_other_hosts_send(tmp_path):
    link = private_link("tcp", tmp_path)
    channel = SideChannel(link["link.local_host"], link["link.host"])
    with socket.socket(type=socket.SOCK_DGRAM) as robot, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        robot.bind((link["link.host"], 0))
        stranger.bind((link["link.local_host"], 0))
        robot.settimeout(10)
        channel.write(b"target", robot.getsockname()[1])
        _, bridge = robot.recvfrom(100)
        stranger.sendto(b"foreign", bridge)
        robot.sendto(b"reply", bridge)
        assert wait_for(lambda: [each.data for each in channel.read()], "the reply") == [b"reply"]
    channel.close()
