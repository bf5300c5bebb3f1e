"""The parent's end of the pipe, against a child that plays the cycle."""

import sys

import pytest

from robot_bridge.cycle import process
from robot_bridge.model import JointReading, Notice
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG

READING = JointReading((0.1, 0.2), 12.5, (0.3, 0.4), 0.01)
CHILD = f"""
import select, socket, sys
from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.messages import Farewell, Heartbeat, ShutDown
from robot_bridge.model import JointReading, Notice

pause, *descriptors = sys.argv[1:]
urgent, requests = (Channel(socket.socket(fileno=int(each))) for each in descriptors)
while True:
    select.select([urgent], [], [], float(pause))
    requests.send({READING!r})
    for message in urgent.receive():
        if isinstance(message, Heartbeat):
            requests.send(Notice("heartbeat"))
        elif isinstance(message, ShutDown):
            requests.send(Farewell(""))
            sys.exit()
"""


@pytest.mark.parametrize("is_busy", [True, False], ids=["without a pause", "in silence"])
def test_heartbeats_go_out_and_readings_arrive_whole(monkeypatch, is_busy):
    if is_busy:
        monkeypatch.setattr(process, "_PAUSE_SECONDS", 60)  # So that no stall of the machine counts as one.
    command = [sys.executable, "-c", CHILD, "0.001" if is_busy else "60"]
    monkeypatch.setattr(process, "command_for", lambda _, *numbers: [*command, *map(str, numbers)])
    events = []
    cycle = process.CycleProcess(load_settings(CONFIG / "rcx340.yaml"), events.append)
    try:
        wait_for(lambda: events.count(Notice("heartbeat")) >= 5, "five heartbeats")
    finally:
        cycle.close()
    assert events[0] == READING
