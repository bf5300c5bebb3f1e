"""Real MELFA arms: lengths in m, then each joint's lowest and highest position and its speed."""

from robot_bridge.families.arm_model import ArmModel, Travel, slides, turns

_MAKER = "Mitsubishi's description in github.com/Mitsubishi-Electric-Asia/melfa_ros2_driver"
_QUOTED = "Mitsubishi's data sheet as third parties quote it; lengths from github.com/BassemMohamed22/RV-2AJ"
_BUILDS = {4: "scara", 5: "five_axis", 6: "six_axis"}


def _arm(name: str, lengths: tuple[float, ...], *joints: Travel, source: str = _MAKER) -> ArmModel:
    return ArmModel((name,), source, _BUILDS[len(joints)], lengths, joints)


MODELS = (
    _arm(
        "RV-2AJ",
        (0.3, 0.0, 0.25, 0.0, 0.16, 0.072),
        turns(-150, 150, 180),
        turns(-60, 120, 90),
        turns(-110, 120, 135),
        turns(-90, 90, 180),
        turns(-200, 200, 210),
        source=_QUOTED,
    ),
    _arm(
        "RV-2FR",
        (0.295, 0.0, 0.23, -0.05, 0.27, 0.07),
        turns(-240, 240, 300),
        turns(-120, 120, 150),
        turns(0, 160, 300),
        turns(-200, 200, 450),
        turns(-120, 120, 450),
        turns(-360, 360, 720),
    ),
    _arm(
        "RV-4FR",
        (0.35, 0.0, 0.235, -0.05, 0.275, 0.085),
        turns(-240, 240, 450),
        turns(-120, 120, 450),
        turns(0, 161, 300),
        turns(-200, 200, 540),
        turns(-120, 120, 623),
        turns(-360, 360, 720),
    ),
    _arm(
        "RV-4FRL",
        (0.35, 0.0, 0.31, -0.05, 0.335, 0.085),
        turns(-240, 240, 420),
        turns(-120, 120, 336),
        turns(0, 164, 250),
        turns(-200, 200, 540),
        turns(-120, 120, 623),
        turns(-360, 360, 720),
    ),
    _arm(
        "RV-5AS",
        (0.254, 0.0, 0.41, 0.0, 0.5, 0.125),
        Travel(-4.18879, 4.18879, 2.16421),
        Travel(-2.58309, 2.58309, 2.16421),
        Travel(-2.61799, 2.61799, 2.16421),
        Travel(-3.49066, 3.49066, 3.4383),
        Travel(-2.0944, 2.0944, 6.21337),
        Travel(-3.49066, 3.49066, 6.28318),
    ),
    _arm(
        "RV-7FRL",
        (0.4, 0.0, 0.435, -0.05, 0.47, 0.085),
        turns(-240, 240, 288),
        turns(-110, 130, 321),
        turns(0, 162, 360),
        turns(-200, 200, 337),
        turns(-120, 120, 450),
        turns(-360, 360, 720),
    ),
    _arm(
        "RV-8CRL",
        (0.39, 0.0, 0.45, -0.1, 0.47, 0.085),
        turns(-170, 170, 288),
        turns(-110, 110, 321),
        turns(0, 165, 360),
        turns(-200, 200, 337),
        turns(-120, 120, 450),
        turns(-360, 360, 720),
    ),
    _arm(
        "RV-13FRL",
        (0.45, 0.13, 0.565, -0.065, 0.69, 0.097),
        turns(-190, 190, 234),
        turns(-90, 150, 164),
        turns(-10, 157.5, 219),
        turns(-200, 200, 375),
        turns(-120, 120, 375),
        turns(-360, 360, 720),
    ),
    _arm(
        "RH-6CRH6020",
        (0.325, 0.275),
        turns(-132, 132, 420),
        turns(-150, 150, 720),
        slides(-0.051, 0.149, 1.1),
        turns(-360, 360, 2500),
    ),
    _arm(
        "RH-6FRH5520",
        (0.325, 0.225),
        turns(-170, 170, 400),
        turns(-145, 145, 670),
        slides(0.133, 0.333, 2.4),
        turns(-360, 360, 2500),
    ),
)
