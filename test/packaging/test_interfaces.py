import ctypes
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# control_msgs 5.8.0 (Jazzy). Equal hashes mean that a real planner can talk to the pip build.
UPSTREAM_HASHES = {
    "msg__JointTolerance": "c254f9cece0f3b733017b6990fd46d1326e25242d6b8844398c97d9a88e7d648",
    "msg__JointComponentTolerance": "739ea7566931944d33830fa10f1bf5e7a7fbdc3172bce7a7eaac642bd6e3ffa4",
    "action__FollowJointTrajectory": "738ebcb7a2d7cfa42f9f1001cc99ce3a4383d1cfe508015d9be8485e4b1c66f6",
    "msg__GripperCommand": "57eb8f326c9889ca8bb34ead82cc94cc09bf6bc5c3b6c09546dca3a00b589890",
    "action__GripperCommand": "e17c0e644eccf14bea84a0a93e0977182872c2eb7873ca6694900059b46dbc84",
}


@pytest.mark.parametrize(("name", "expected"), UPSTREAM_HASHES.items())
def test_control_msgs_types_hash_like_upstream(name, expected):
    get_hash = ctypes.CDLL("libcontrol_msgs__rosidl_generator_c.so")[f"control_msgs__{name}__get_type_hash"]
    get_hash.restype = ctypes.POINTER(ctypes.c_uint8 * 33)
    version, *digest = get_hash(None).contents
    assert (version, bytes(digest).hex()) == (1, expected)


@pytest.mark.parametrize("in_checkout", [True, False])
def test_every_declared_type_loads_from_any_folder(in_checkout, tmp_path):
    declared = [file for kind in ("msg", "srv", "action") for file in ROOT.glob(f"{kind}/*.{kind}")]
    assert declared
    lines = ["from rclpy.type_support import check_for_type_support"]
    for file in declared:
        lines += [
            f"from robot_bridge.{file.parent.name} import {file.stem}",
            f"check_for_type_support({file.stem})",
        ]
    subprocess.run(
        [sys.executable, "-c", "\n".join(lines)], cwd=ROOT if in_checkout else tmp_path, check=True
    )
