"""The Yamaha RCX340 and RCX240, and the Omron YRC."""

from robot_bridge.families.family import REGISTER_LINKS, Controller, Family, Samples
from robot_bridge.parts import Part

_HERE = "families.yamaha"
_EFFECT = (
    "Closing the link is an emergency stop on this controller: the servos go off, and a running program "
    "ends. Connecting sets its general SI inputs to 0."
)

FAMILY = Family(
    name="yamaha",
    controllers={
        "rcx340": Controller("Yamaha RCX340", "ethernet_ip", REGISTER_LINKS, _EFFECT, stops_on_close=True),
        "rcx240": Controller("Yamaha RCX240", "slmp", REGISTER_LINKS, _EFFECT, stops_on_close=True),
        "yrc": Controller("Omron YRC", "s7", REGISTER_LINKS, _EFFECT, stops_on_close=True),
    },
    settings=Part(_HERE, "settings", "YamahaSettings"),
    sim_settings=Part(_HERE, "sim.settings", "YamahaSimSettings"),
    driver=Part(_HERE, "driver", "YamahaDriver"),
    simulator=Part(_HERE, "sim.controller", "YamahaController"),
    terminals=Part(_HERE, "sim.terminals", "YamahaTerminals"),
    archive=Part(_HERE, "archive", "YamahaArchive"),
    listener=Part(_HERE, "protocol.listener", "YamahaListener"),
    checks=Part(_HERE, "checks", "YamahaChecks"),
    probes=Part(_HERE, "probes", "YamahaProbes"),
    calibration=Part(_HERE, "calibration.procedure", "YamahaCalibration"),
    resident_program=Part(_HERE, "resident.text", "program_text"),
    samples=Samples("P100", "P777", "SGI1", "DO(20)", "ACCEL", "joint_1", "DEMO"),
    models=Part(_HERE, "models", "MODELS"),
    usual_arm="scara",
    image_sizes=lambda _: (48, 48),
    counts_pulses=True,
    code_format="0x{:04X}",
)
