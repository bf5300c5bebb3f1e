"""Two real arms, with the figures of Epson's public descriptions. Each adds to config/epson.yaml."""

import math


def _joints(*travels):
    """In degrees, or None for the SCARA's lift."""
    values = {"joints": [f"joint_{number}" for number in range(1, len(travels) + 1)]}
    for name, travel in zip(values["joints"], travels, strict=True):
        if travel:
            low, high = map(math.radians, travel)
            details = {"type": "revolute", "min": low, "max": high, "max_velocity": 6.0}
            values |= {f"joint.{name}.{key}": value for key, value in details.items()}
    return values


CX4 = {
    "kinematics.type": "six_axis",
    "kinematics.lengths": [0.32, 0.06, 0.26, -0.03, 0.28, 0.0725],
    "kinematics.directions": [1, -1, -1, -1, -1, -1],
    "kinematics.zeros": [math.pi / 2, 0.0, math.pi / 2, 0.0, 0.0, math.pi],
    **_joints((-180, 180), (-155, 67), (-63, 193), (-270, 270), (-135, 135), (-540, 540)),
}
RS4 = {
    "kinematics.lengths": [0.175, 0.175],
    "kinematics.zeros": [0.0, math.pi, 0.0, -math.pi],
    **_joints((-180, 360), (-225, 225), None, (-720, 720)),
}
