"""Real Yamaha arms. Their pulse scales differ from arm to arm, so those are left to `calibrate`."""

from robot_bridge.families.arm_model import QUARTER, ArmModel, slides, turns

MODELS = (
    ArmModel(
        ("YK400XE", "YK400XE-4"),
        "A third party's description in github.com/Sappy27/yk400xe_ros2, which has no true speeds",
        "scara",
        (0.225, 0.175),
        (turns(-132, 132), turns(-150, 150), slides(-0.15, 0.0), turns(-360, 360)),
        {"zeros": (QUARTER, 0, 0, -QUARTER)},
    ),
)
