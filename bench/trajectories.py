"""Both trajectory modes side by side, judged by the simulated arm's true trail."""

import math
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from bench import curve
from bench.station import SECONDS, Figures, Station, require, sampled_at
from robot_bridge.action import Move
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.goals.waypoints import MAX_POINTS, Waypoint, trajectory_request
from robot_bridge.resources import share_path
from robot_bridge.robot import Robot
from robot_bridge.ros.client import Client
from robot_bridge.settings.file import load_settings

_CURVES = 3
_SHORT_MOVES = 12
_STREAM_SECONDS = 30.0


def trajectories() -> Figures:
    return {
        "trajectories": {
            controller: {mode: in_mode(controller, mode) for mode in ("point_to_point", "continuous")}
            for controller in CONTROLLERS
        },
        "mxt_percent_in_time": mxt_under_flood(),
        "plan_preparation_seconds": {
            controller: preparation(controller) for controller in ("rcx340", "melfa")
        },
    }


def in_mode(controller: str, mode: str) -> Figures:
    with Station(controller, {"trajectory.mode": mode}) as station:
        station.start_node()
        with station.client() as client:
            station.make_ready(client)
            if mode == "point_to_point":
                return _curve(station, client) | {"standing_cycles": _standing_cycles(station, client)}
            runs = [_curve(station, client) for _ in range(_CURVES)]
            medians = {name: statistics.median(run[name] for run in runs) for name in runs[0]}
            return medians | {"first_result_ratio": runs[0]["result_ratio"]}


def mxt_under_flood() -> Figures:
    """The bridge and a bare loop answer a simulated MELFA each, at the same time."""
    continuous = {"trajectory.mode": "continuous"}
    with Station("melfa", continuous) as station, Station("melfa", continuous) as bare:
        names = station.settings.joint_names[:1]
        with Robot(bare.settings) as robot:  # It leaves its program there, for the bare loop to start.
            robot.enable()
            robot.submit(trajectory_request(bare.settings, names, [Waypoint(0.5, [0.0])])).result()
        bare.start_baseline("minimal_mxt", bare.config)
        station.start_node()
        with station.client() as client:
            station.make_ready(client)
            station.start_baseline("flood", station.namespace)
            time.sleep(SECONDS)
            bare.sim.take_cycles()
            follow(client, names, [Waypoint(_STREAM_SECONDS, [2.0])])
            counts = {"bridge": station.sim.take_cycles(), "minimal_loop": bare.sim.take_cycles()}
    return {name: 100 * in_time / (in_time + missed) for name, (in_time, missed) in counts.items()}


def preparation(controller: str) -> Figures:
    """The CPU time to check and prepare so many points of one circle after another, in continuous mode."""
    settings = load_settings(share_path("config", f"{controller}.yaml"), {"trajectory.mode": "continuous"})
    seconds: Figures = {}
    for count in (MAX_POINTS // 10, MAX_POINTS):
        angles = [number / 20 for number in range(count)]
        waypoints = [Waypoint(angle, (0.4 * math.sin(angle), 0.4 * math.cos(angle))) for angle in angles]
        began = time.thread_time()
        trajectory_request(settings, settings.joint_names[:2], waypoints)
        seconds[str(count)] = time.thread_time() - began
    return seconds


def follow(client: Client, names: Sequence[str], waypoints: Sequence[Waypoint]) -> float:
    """The seconds from the goal to its result."""
    points = [
        JointTrajectoryPoint(
            positions=positions, time_from_start=Duration(sec=int(when), nanosec=int(when % 1 * 1e9))
        )
        for when, positions, *_ in waypoints
    ]
    goal = FollowJointTrajectory.Goal(trajectory=JointTrajectory(joint_names=names, points=points))
    result, seconds = _in_a_row(client, "follow_joint_trajectory", [goal])
    if result.error_code:
        sys.exit(f"The benchmark failed: {result.error_string}")
    return seconds


def _curve(station: Station, client: Client) -> Figures:
    waypoints = curve.closed_curve(tuple(client.fresh_joints().values()))
    station.sim.take_traffic()
    seconds = follow(client, station.settings.joint_names, waypoints)
    stamps = list(map(sampled_at, list(client.joint_states)))
    trail = curve.Trail(station.sim.take_traffic().trail)
    first, last = trail.span
    return {
        "stops": trail.stops,
        "result_ratio": seconds / curve.SECONDS,
        "motion_ratio": (last - first) / curve.SECONDS,
        "longest_silence_ms": trail.longest_silence(stamps) * 1000,
        "deviation_rad": trail.deviation(waypoints),
    }


def _standing_cycles(station: Station, client: Client) -> float:
    name, here = next(iter(client.fresh_joints().items()))
    goals = [
        Move.Goal(joint_names=[name], joint_positions=[here + 0.02 * number], speed=1.0)
        for number in range(1, _SHORT_MOVES + 1)
    ]
    station.sim.take_traffic()
    require(_in_a_row(client, "move", goals)[0])
    standing = curve.Trail(station.sim.take_traffic().trail).standing_seconds()
    return statistics.median(standing) / station.settings.link.cycle


def _in_a_row(client: Client, action: str, goals: Sequence[Any]) -> tuple[Any, float]:
    """Each goal leaves from the last one's callback. Gives the last result, and the time for all."""
    server, waiting = client.action_client(action), list(goals)
    ended: Future[tuple[Any, float]] = Future()

    def then(future: Any, step: Callable[[Any], None]) -> None:
        future.add_done_callback(lambda done: step(done.result()))

    def send() -> None:
        then(server.send_goal_async(waiting.pop(0)), lambda handle: then(handle.get_result_async(), take))

    def take(outcome: Any) -> None:
        if waiting and outcome.result.success:
            send()
        else:
            ended.set_result((outcome.result, time.monotonic() - began))

    began = time.monotonic()
    client.in_executor(send)
    return ended.result(120)
