"""The poses of a calibration: read from the robot, and kept in a file between connections."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.yamaha.calibration.fit import Sample
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.files import replacing
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings, narrow
from robot_bridge.settings.file import read_bytes

FORMAT, VERSION = "robot_bridge poses", 1
MAX_POSES = 1000


def read_sample(robot: Robot) -> Sample:
    if robot.status.homed is False:
        raise Refused(
            "The robot is not homed, so its pulses mean nothing yet. Return it to its origin first."
        )
    before, millimetres, after = (
        robot.command(f"read_position_{unit}")["position"] for unit in ("pulse", "mm", "pulse")
    )
    jitter = narrow(robot.settings.family, YamahaSettings).standstill_pulses
    if max(abs(a - b) for a, b in zip(before, after, strict=True)) > jitter:
        raise Refused("The arm moved while it was read. Wait until it stands.")
    return Sample([(a + b) / 2 for a, b in zip(before, after, strict=True)], millimetres)


def save_samples(path: Path, settings: Settings, samples: Sequence[Sample]) -> None:
    if len(samples) > MAX_POSES:
        raise InvalidRequest(f"{path} is full, with {MAX_POSES} poses.")
    poses = [sample._asdict() for sample in samples]
    with replacing(path) as file:
        print(
            json.dumps(
                {"format": FORMAT, "version": VERSION, "controller": settings.controller, "poses": poses}
            ),
            file=file,
        )


def load_samples(path: Path, settings: Settings) -> list[Sample]:
    try:
        stored = json.loads(read_bytes(path))
        if (stored["format"], stored["version"], stored["controller"]) != (
            FORMAT,
            VERSION,
            settings.controller,
        ):
            raise ValueError("it is of another format, version or controller")
        if len(stored["poses"]) > MAX_POSES:
            raise ValueError(f"it has over {MAX_POSES} poses")
        samples = [
            Sample(*([*map(float, pose[part])] for part in Sample._fields)) for pose in stored["poses"]
        ]
        for part in (part for sample in samples for part in sample):
            if len(part) < len(settings.axes) or not all(math.isfinite(v) and abs(v) < 2**31 for v in part):
                raise ValueError("a pose lacks a number")
    except (OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        cause = "its form is another" if isinstance(error, TypeError | KeyError) else error
        raise InvalidRequest(
            f"{path} holds no poses that 'calibrate --record' wrote for this robot: {cause}"
        ) from error
    return samples
