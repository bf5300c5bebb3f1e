"""The controllers and links that the behaviour suite runs on."""

from dataclasses import dataclass, field

from support.epson_arms import CX4


@dataclass(frozen=True)
class Target:
    controller: str
    overrides: dict = field(default_factory=dict)
    short: bool = False
    """Run only the tests that are marked as essential."""


GATEWAY = {
    "link.type": "modbus_tcp",
    "link.cycle_ms": 10,
    "link.heartbeat_register": 100,
    "link.echo_register": 356,
    "link.fault_register": 357,
}
LOGIX = {
    "link.type": "logix",
    "link.cycle_ms": 10,
    "link.heartbeat_tag": "Heartbeat",
    "link.echo_tag": "Program:Cell.Echo",
    "link.fault_tag": "Faults[3]",
}
TARGETS = {
    "rcx340": Target("rcx340"),
    "rcx240-slmp": Target("rcx240"),
    "yrc-s7-little": Target("yrc"),
    "yrc-s7-big": Target("yrc", {"sim.byte_order": "big"}),
    "yrc-profibus-little": Target("yrc", {"link.type": "profibus"}),
    "yrc-profibus-big": Target("yrc", {"link.type": "profibus", "sim.byte_order": "big"}),
    **{f"{name}-modbus": Target(name, GATEWAY, short=True) for name in ("rcx340", "rcx240", "yrc")},
    **{
        f"{name}-continuous": Target(name, {"trajectory.mode": "continuous"})
        for name in ("rcx340", "rcx240", "yrc")
    },
    "rcx340-logix": Target("rcx340", LOGIX),
    "epson": Target("epson"),
    "epson-modbus": Target("epson", {"link.type": "modbus_tcp"}),
    "epson-continuous": Target("epson", {"trajectory.mode": "continuous"}),
    "epson-six-axes": Target("epson", CX4),
    "melfa": Target("melfa"),
    "melfa-tcp-crlf": Target(
        "melfa", {"melfa.terminator": "crlf", "sim.terminator": "crlf", "sim.split_answers": True}
    ),
    "melfa-tcp-none": Target(
        "melfa", {"melfa.terminator": "none", "sim.terminator": "none", "sim.old_controller": True}
    ),
    "melfa-continuous": Target("melfa", {"trajectory.mode": "continuous", "melfa.mxt_gap_ms": 2000}),
    "melfa-serial": Target("melfa", {"link.type": "serial"}),
}
