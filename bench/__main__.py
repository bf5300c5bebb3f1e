"""The entry of ./dev bench."""

import bisect
import json
import os
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from itertools import pairwise
from typing import Any

import click
import numpy as np
import psutil
import yaml
from action_msgs.msg import GoalStatusArray
from rclpy.qos import qos_profile_action_status_default
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from bench.points import transfer
from bench.soak import soak
from bench.station import DOMAIN, SECONDS, Figures, Station, costs, sampled_at
from bench.trajectories import trajectories
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.ros.client import Client, wait_for
from robot_bridge.ros.spawn import keep_ros_on_loopback

# The fewest cycles that the handshake allows for a joint reading, and for a call that interrupts the
# polling. docs/architecture.md counts them. A MELFA's readings go by melfa.poll_ms; its calls wait for none.
FLOORS = {"rcx340": (1, 3.0), "rcx240": (1, 2.5), "yrc": (1, 2.5), "epson": (12, 3.0), "melfa": (2, 0.0)}
HANDSHAKE_CYCLES = FLOORS["rcx340"][1]


def p99(values: Any) -> float:
    return float(np.percentile(values, 99))


def period_error(station: Station) -> float:
    station.wait_for_traffic()
    time.sleep(2 * SECONDS)
    arrivals = [arrived for arrived, _ in station.sim.take_traffic().received]
    return p99(np.abs(np.diff(arrivals) - station.settings.link.cycle))


def stream(station: Station, client: Any) -> Figures:
    seen: list[tuple[float, float]] = []

    def note(state: Any) -> None:
        now = time.monotonic()
        seen.append((sampled_at(state), now))

    client.node.create_subscription(JointState, "joint_states", note, 100)
    station.sim.take_traffic()
    time.sleep(2 * SECONDS)
    readings, sent = seen[100:], station.sim.take_traffic().sent
    # A reading belongs to the last packet that left before it was sampled.
    packets = [bisect.bisect(sent, sampled + 1e-4) - 1 for sampled, _ in readings]
    ages = [received - sent[packet] for (_, received), packet in zip(readings, packets, strict=True)]
    return {
        "rate_ratio": len(readings) / (packets[-1] - packets[0] + 1),
        "state_age_cycles": p99(ages) / station.settings.link.cycle,
        "state_age_median_cycles": statistics.median(ages) / station.settings.link.cycle,
    }


def bare_age() -> float:
    """From the minimal node's stamp to the callback: the last step of a reading's way, and no more."""
    ages: list[float] = []

    def note(state: Any) -> None:
        ages.append(time.monotonic() - sampled_at(state))

    with Station("rcx340") as bare, closing(Client(bare.namespace, DOMAIN)) as client:
        bare.start_baseline("minimal_node", str(bare.settings.link.cycle))
        client.node.create_subscription(JointState, "/minimal_joint_states", note, 100)
        wait_for(lambda: ages, "the minimal node")
        time.sleep(2 * SECONDS)
    return p99(ages[100:])


def rcx340() -> Figures:
    with Station("rcx340") as station:
        cycle = station.settings.link.cycle
        figures: Figures = {"minimal_node_age_cycles": bare_age() / cycle}
        node = station.start_node()
        with station.client() as client:
            figures |= stream(station, client)
        with station.client() as client:
            # Each connection meets the controller's scan at another phase.
            extras = []
            for _ in range(5):
                station.reconnect(client)
                extras.append(np.array(station.command_seconds(client)) / cycle - HANDSHAKE_CYCLES)
            figures["command_extra_cycles"] = float(np.median(extras))
            figures["command_extra_cycles_by_connection"] = np.median(extras, axis=1).tolist()
            figures["handshake_cycles"] = HANDSHAKE_CYCLES
            station.make_ready(client)
            cancels = station.cancel_moves(client, 100)
        figures["stop_cycles"] = p99(station.stop_delays(cancels)) / cycle

        (child,) = psutil.Process(node).children()
        figures["realtime_priority"] = os.sched_getparam(child.pid).sched_priority

        with Station("rcx340") as bare:
            minimal = (
                bare.start_baseline("minimal_node", str(cycle)),
                bare.start_baseline("minimal_loop", bare.config),
            )
            time.sleep(SECONDS)
            ours, bare_node, bare_loop = costs(node, *minimal)
        figures["cpu_ratio"] = ours[0] / (bare_node[0] + bare_loop[0])
        figures["memory_ratio"] = ours[1] / bare_node[1]
        figures["cores_and_megabytes"] = {
            "bridge": ours,
            "minimal_node": bare_node,
            "minimal_loop": bare_loop,
        }

        station.start_baseline("flood", station.namespace)
        time.sleep(SECONDS)
        errors = {"bridge": period_error(station)}
        for baseline in ("minimal_loop", "ethernetip_scanner"):
            with Station("rcx340") as bare:
                bare.start_baseline(baseline, bare.config)
                errors[baseline] = period_error(bare)
        figures["jitter_ratio"] = errors["bridge"] / errors["minimal_loop"]
        figures["period_error_p99_ms"] = {name: error * 1000 for name, error in errors.items()}
    return figures


def stop_under_flood(cancels: int = 100) -> Figures:
    with Station("rcx340") as station:
        station.start_node()
        with station.client() as client:
            # Left serialised: converting these long lists would hold up the client's own cancels.
            goals: list[bytes] = []
            client.node.create_subscription(
                GoalStatusArray,
                "robot_bridge/follow_joint_trajectory/_action/status",
                lambda data: goals.append(data),
                qos_profile_action_status_default,
                raw=True,
            )
            station.make_ready(client)
            station.start_baseline("largest_goals", station.namespace)
            wait_for(lambda: station.cancel_moves(client, 1, 1.0) and goals, "the flood", 120)
            client.statuses.clear()
            client.wait_status(connected=True)
            delays = station.stop_delays(station.cancel_moves(client, cancels, 1.5))
            connected = [status.connected for status in list(client.statuses)]
        lists = (deserialize_message(each, GoalStatusArray).status_list for each in goals)
        seen = {bytes(goal.goal_info.goal_id.uuid) for each in lists for goal in each}
        return {
            "flooded_stop_cycles": p99(delays) / station.settings.link.cycle,
            "flooded_stop_median_cycles": statistics.median(delays) / station.settings.link.cycle,
            "flooded_links_lost": sum(before and not after for before, after in pairwise(connected)),
            "flood_goals": len(seen),
        }


def traced_period_error() -> float:
    """With a trace so small that its older half is dropped again and again."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Station("rcx340", {"trace.file": f"{folder}/trace", "trace.max_megabytes": 0.1}) as station,
    ):
        station.start_node()
        station.start_baseline("flood", station.namespace)
        time.sleep(SECONDS)
        return period_error(station)


def basics(controller: str) -> Figures:
    with Station(controller) as station:
        station.start_node()
        with station.client() as client:
            settings = station.settings
            beat_ms = settings.link.cycle_ms
            figures = {
                "cycle_ms": settings.link.cycle_ms,
                "joint_states_hz": station.reading_rate(client),
                "joint_states_ceiling_hz": 1000 / beat_ms / FLOORS[controller][0],
                "get_variable_ms": statistics.median(station.command_seconds(client)) * 1000,
                "get_variable_floor_ms": beat_ms * FLOORS[controller][1],
                "longest_gap_under_calls_ms": station.longest_gap(client) * 1000,
            }
            station.make_ready(client)
            cancels = station.cancel_moves(client, 11)
            return figures | {
                "cancel_to_stop_ms": statistics.median(station.stop_delays(cancels)) * 1000,
                "cancel_to_result_ms": statistics.median(b - a for a, b in cancels) * 1000,
                "recovery_after_closed_s": station.recovery_seconds(client, station.sim.plug),
                "recovery_after_silent_s": station.recovery_seconds(client, station.sim.let_speak),
            }


def many_robots(count: int) -> Figures:
    with ExitStack() as stack:
        stations = [stack.enter_context(Station("rcx340", {"link.cycle_ms": 20})) for _ in range(count)]
        nodes = [station.start_node() for station in stations]
        for station in stations:
            station.wait_for_traffic()
        time.sleep(SECONDS)
        cores, megabytes = map(sum, zip(*costs(*nodes), strict=True))
    return {"cores": cores, "megabytes": megabytes}


def speed() -> Figures:
    figures = rcx340() | stop_under_flood()
    figures["period_error_p99_ms"]["bridge_with_trace"] = traced_period_error() * 1000
    figures["controllers"] = {controller: basics(controller) for controller in CONTROLLERS}
    figures |= trajectories()
    figures["robots_at_20_ms"] = {count: many_robots(count) for count in (1, 5, 10)}
    return figures


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--points", type=click.IntRange(1, 30_000), help="Instead, import and export this many points.")
@click.option("--soak", "soaked", type=click.Choice(list(CONTROLLERS)), help="Instead, look for leaks.")
@click.option("--commands", default=100_000, show_default=True, help="The soak's commands.")
def main(as_json: bool, points: int | None, soaked: str | None, commands: int) -> None:
    """Measure the bridge beside bare baselines. docs/performance.md has the methods."""
    keep_ros_on_loopback()
    print("Measuring; this takes minutes.", file=sys.stderr)
    before = psutil.cpu_times()
    figures = transfer(points) if points else soak(soaked, commands, 200) if soaked else speed()
    after = psutil.cpu_times()
    figures["stolen_cpu_percent"] = 100 * (after.steal - before.steal) / (sum(after) - sum(before))
    rounded = json.loads(json.dumps(figures), parse_float=lambda text: round(float(text), 3))
    print(
        json.dumps(rounded) if as_json else yaml.safe_dump(rounded, default_flow_style=None, sort_keys=False)
    )


if __name__ == "__main__":
    main(prog_name="./dev bench")
