"""Names that exist on each family's simulated controller, for the demo and the tests."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Samples:
    point: str
    undefined_point: str
    variable: str
    output: str
    parameter: str
    parameter_joint: str = ""
    """The joint to name with `parameter`, if each axis has its own."""
    program: str = ""


SAMPLES = {
    "yamaha": Samples("P100", "P777", "SGI1", "DO(20)", "ACCEL", "joint_1", "DEMO"),
    "epson": Samples("P100", "P777", "MemW1", "Out8", "Speed"),
    "melfa": Samples("P100", "P777", "M1", "OUT8", "HANDDLY", program="DEMO"),
}
