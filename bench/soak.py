"""Watches a real node's threads, descriptors and memory over many commands and reconnections."""

import sys
import time
from typing import Any

import psutil

from bench.station import Station, answered_at, require
from robot_bridge.controllers import family_of
from robot_bridge.ros.client import Client

_ROUNDS = 10
_AT_ONCE = 4
Usage = dict[str, float]


def _usage(pid: int) -> Usage:
    family = [psutil.Process(pid), *psutil.Process(pid).children()]
    return {
        "threads": sum(each.num_threads() for each in family),
        "descriptors": sum(each.num_fds() for each in family),
        "megabytes": sum(each.memory_info().rss for each in family) / 1e6,
    }


def _write_and_read(client: Client, variable: str, value: float) -> bool:
    """Each read has to return the write before it. False when the link was lost meanwhile."""
    for service, fields in (("set_variable", {"value": value}), ("get_variable", {})):
        calls = [client.call_async(service, name=variable, **fields) for _ in range(_AT_ONCE // 2)]
        for call in calls:
            answered_at(call)
        for answer in (call.result() for call in calls):
            if answer.message.startswith(("The link was lost", "Not connected")):
                print(time.strftime("%X"), answer.message, file=sys.stderr)
                return False
            require(answer)
            if getattr(answer, "value", value) != value:
                sys.exit("The benchmark failed: a call got another's answer.")
    return True


def soak(controller: str, commands: int, reconnections: int) -> dict[str, Any]:
    variable = family_of(controller).samples.variable
    link = {"link.timeout_ms": 1280, "link.cycle_ms": 2.5 if controller == "epson" else 5}
    rounds, unplanned_losses = [], 0
    with Station(controller, link, watched=False) as station:
        node = station.start_node()
        with station.client() as client:
            for number in range(1, _ROUNDS + 1):
                for _ in range(reconnections // _ROUNDS):
                    station.reconnect(client)
                for first in range(0, commands // _ROUNDS, _AT_ONCE):
                    while not _write_and_read(client, variable, float(first % 60_000)):
                        unplanned_losses += 1
                        client.fresh_joints()
                rounds.append(_usage(node))
                print(time.strftime("%X"), f"Round {number}: {rounds[-1]}", file=sys.stderr)
    usage = {name: [each[name] for each in rounds] for name in rounds[0]}
    return usage | {"unplanned_losses": unplanned_losses}
