"""Watches a real node's threads, descriptors and memory over many commands and reconnections."""

import threading
from typing import Any

import psutil

from bench.station import Station, require
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.ros.client import Client, wait_for
from robot_bridge.sim.samples import SAMPLES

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


def _send_commands(client: Client, variable: str, count: int) -> None:
    """Each read has to return the write before it."""
    for first in range(0, count, _AT_ONCE):
        value = float(first % 60_000)
        for service, fields in (("set_variable", {"value": value}), ("get_variable", {})):
            answered = threading.Semaphore(0)
            calls = [client.call_async(service, name=variable, **fields) for _ in range(_AT_ONCE // 2)]
            for call in calls:
                call.add_done_callback(lambda _, answered=answered: answered.release())
            for _ in calls:
                answered.acquire(timeout=30)
            for call in calls:
                wait_for(call.done, "an answer")
                require(call.result())
                if getattr(call.result(), "value", value) != value:
                    raise SystemExit("The benchmark failed: a call got another's answer.")


def soak(controller: str, commands: int, reconnections: int) -> dict[str, Any]:
    variable = SAMPLES[CONTROLLERS[controller].family].variable
    with Station(controller, {"link.timeout_ms": 1280}, watched=False) as station:
        node = station.start_node()
        with station.client() as client:
            rounds = []
            for _ in range(_ROUNDS):
                for _ in range(reconnections // _ROUNDS):
                    station.sim.plug(False)
                    client.wait_status(connected=False)
                    station.sim.plug(True)
                    client.wait_status(connected=True)
                _send_commands(client, variable, commands // _ROUNDS)
                rounds.append(_usage(node))
    return {name: [each[name] for each in rounds] for name in rounds[0]}
