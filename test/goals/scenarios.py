"""The arms that the random goals run on. Each simulator has wider limits than its bridge."""

from dataclasses import dataclass, field, replace

from robot_bridge.commissioning.catalogue import find_model
from robot_bridge.commissioning.template import real_arm
from robot_bridge.goals.requests import Command
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG

JOINTS = [f"joint_{number}" for number in range(1, 9)]
SCARA_TOOL = {"tool.xyz": [0.04, 0.0, -0.06], "tool.rpy": [0.0, 0.0, 0.0]}
SIX_AXIS_TOOL = {"tool.xyz": [0.02, -0.01, 0.09], "tool.rpy": [0.1, 0.3, 0.5]}
GRID = {"pallet": 0, "nx": 3, "ny": 3, "nz": 1}
PALLETS = {
    "rcx340": ([f"P{200 + n}" for n in range(5)], Command("define_pallet", {**GRID, "first_point": 200})),
    "rcx240": ([f"P{3996 + n}" for n in range(5)], Command("define_pallet", GRID)),
    "yrc": ([f"P{3996 + n}" for n in range(5)], Command("define_pallet", GRID)),
    "epson": (
        ["P200", "P201", "P202"],
        Command("set_pallet3", {"pallet": 0, "p1": 200, "p2": 201, "p3": 202, "columns": 3, "rows": 3}),
    ),
}
PATHS = ("pose", "pose", "linear", "taught_point", "stored_offset", "step")
JOINT_GOALS = ("joints", "joints", "linear_to_joints", "trajectory")


@dataclass(frozen=True)
class Scenario:
    controller: str
    both: dict = field(default_factory=dict)
    """Settings for the bridge and the simulator."""
    simulator: dict = field(default_factory=dict)
    kinds: tuple = (*PATHS, *JOINT_GOALS, "arc", "arch", "pallet_cell")
    commands: tuple = ()
    """Sent before the first goal."""
    after_offset: tuple = ()
    """Sent after an offset was stored in P102."""
    shipped: bool = True
    """Whether `both` adds to the controller's file in config/, or stands alone."""
    taught: str = "P"
    """The letter of the points that are taught."""

    @property
    def takes_poses_only(self):
        return self.controller == "epson"

    @property
    def pallet(self):
        return PALLETS[self.controller]

    def continuous(self):
        """A streamed plan moves at the bridge's own limits, so those are quick too."""
        quick = {"trajectory.mode": "continuous"}
        if self.controller == "melfa":
            quick["melfa.mxt_program"] = "BRIDGEMX"
        for axis in self._axes(self.both):
            quick[f"joint.{axis.name}.max_velocity"] = axis.max_velocity or 1.0
            quick[f"joint.{axis.name}.max_acceleration"] = 20 * (axis.max_velocity or 1.0)
        ptp = [kind for kind in self.kinds if kind in ("pose", "joints", "taught_point", "pallet_cell")]
        return replace(self, both=self.both | quick, kinds=(*ptp, *["trajectory"] * 2 * len(ptp)))

    def _axes(self, values):
        return make_settings(
            (read_values(CONFIG / f"{self.controller}.yaml") if self.shipped else {}) | values
        ).axes

    def overrides(self):
        """For the bridge, and for the simulator. The arms are quick, which saves the campaign's time."""
        both, own = {"sim.ramp_time": 0.01, "sim.tool_speed": 10, **self.both}, {}
        for axis in self._axes(both):
            extra = 0.02 if axis.is_prismatic else 0.15
            name = f"joint.{axis.name}"
            own |= {f"{name}.min": axis.min - extra, f"{name}.max": axis.max + extra}
            own[f"{name}.max_velocity"] = 20 * axis.max_velocity
        return both, own | self.simulator


def limits(number, low, high):
    return {f"joint.joint_{number}.min": low, f"joint.joint_{number}.max": high}


def rail(number):
    """One more axis, after the arm's own."""
    name = f"joint.joint_{number}"
    details = {f"{name}.type": "prismatic", f"{name}.max_velocity": 20.0, f"{name}.pulses_per_unit": 819200.0}
    return {"joints": JOINTS[:number], **limits(number, -0.4, 0.9), **details}


def real(controller, name):
    """A catalogued arm in place of the shipped one, with the shipped file's other settings."""
    values = read_values(CONFIG / f"{controller}.yaml")
    others = {key: value for key, value in values.items() if not key.startswith(("joint", "kinematics"))}
    return others | real_arm(find_model(controller, name), {})


def _real_yamaha():
    scales = zip(JOINTS, (166886.0, 166886.0, -1706667.0, 39114.0), (6.0, 8.0, 1.0, 16.0), strict=False)
    arm = real("rcx340", "YK400XE")
    for name, pulses, speed in scales:
        arm |= {f"joint.{name}.pulses_per_unit": pulses, f"joint.{name}.max_velocity": speed}
    return {
        "YK400XE": Scenario("rcx340", arm, shipped=False),
        "YK400XE on a rail": Scenario("rcx340", arm | rail(5), shipped=False),
    }


def _yamaha(controller):
    shift = (
        Command("define_shift", {"shift": 1, "values": [50, -20, 10, 30]}),
        Command("select_shift", {"shift": 1}),
    )
    more = {
        "listed rail": Scenario(controller, rail(5)),
        "unlisted rail": Scenario(controller, simulator=rail(5), commands=(Command("return_to_origin"),)),
        "second robot": Scenario(controller, {"robot": 2, "sim.robots": 2}),
    }
    return {
        "short wrist": Scenario(controller, limits(4, -3.3, 3.3)),
        "tool": Scenario(controller, SCARA_TOOL | limits(4, -9.0, 9.0)),
        "shift": Scenario(controller, commands=shift),
        **({} if controller == "yrc" else more),  # A YRC has one robot of four axes.
    }


def _as_six_axis():
    values = load_settings(CONFIG / "melfa.yaml").values
    return {name: value for name, value in values.items() if name.startswith(("joint", "kinematics"))}


def _as_scara():
    values = load_settings(CONFIG / "epson.yaml").values
    return {name: value for name, value in values.items() if name.startswith(("joint", "kinematics"))}


def _melfa(both=None, simulator=None, *, shipped=True):
    # set_point keeps a point's L1, and the one that serves as an offset must have none.
    no_rail_offset = (
        Command("load", {"program": "BRIDGE"}),
        Command("edata", {"line": "P102=(0,0,0,0,0,0,0,0)(0,0)"}),
        Command("save", {}),
    )
    both = {"allow_dangerous_commands": True, **(both or {})}
    return Scenario(
        "melfa", both, simulator or {}, (*PATHS, *JOINT_GOALS, "arc"), no_rail_offset, shipped=shipped
    )


SCENARIOS = {
    "rcx340": _yamaha("rcx340") | _real_yamaha(),
    "rcx240": _yamaha("rcx240"),
    "yrc": _yamaha("yrc"),
    "epson": {
        "short wrist": Scenario("epson", limits(4, -3.3, 3.3) | limits(1, -0.87, 4.01)),
        "tool": Scenario("epson", SCARA_TOOL | limits(1, -3.9, 3.9) | limits(4, -9.0, 9.0)),
        "unlisted rail": Scenario("epson", simulator=rail(5)),
        "six axes": Scenario("epson", _as_six_axis(), kinds=(*PATHS, *JOINT_GOALS, "arc")),
        **{
            name: Scenario("epson", real("epson", name), shipped=False) for name in ("GX4-C351S", "RS4-C351S")
        },
        **{
            name: Scenario("epson", real("epson", name), kinds=(*PATHS, *JOINT_GOALS, "arc"), shipped=False)
            for name in ("CX4-A601S", "C8-C901SR")
        },
    },
    "melfa": {
        "short wrist": _melfa(limits(6, -3.3, 3.3)),
        "tool": _melfa(SIX_AXIS_TOOL | limits(6, -10.0, 10.0)),
        "listed rail": _melfa(rail(7)),
        "unlisted rail": _melfa(simulator=rail(7)),
        "second robot": _melfa({"robot": 2, "sim.robots": 2}),
        **{name: _melfa(real("melfa", name), shipped=False) for name in ("RV-4FR", "RH-6FRH5520")},
        # A real five-axis controller's A is not known, so its points are taught as joints.
        "RV-2AJ": replace(
            _melfa(real("melfa", "RV-2AJ"), shipped=False),
            kinds=("pose", "pose", "linear", "taught_point", "step", *JOINT_GOALS),
            taught="J",
        ),
        "scara": _melfa(
            {"controller": "melfa", "melfa.program": "BRIDGE", **_as_scara(), **limits(4, -9.0, 9.0)},
            shipped=False,
        ),
    },
}
