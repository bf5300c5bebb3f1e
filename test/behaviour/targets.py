"""The controllers and links that the behaviour suite runs on."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Target:
    controller: str
    overrides: dict = field(default_factory=dict)
    short: bool = False
    """Run only the tests that are marked as essential."""


TARGETS = {
    "rcx340": Target("rcx340"),
    "melfa": Target("melfa"),
    "melfa-tcp-crlf": Target(
        "melfa", {"melfa.terminator": "crlf", "sim.terminator": "crlf", "sim.split_answers": True}
    ),
    "melfa-tcp-none": Target(
        "melfa", {"melfa.terminator": "none", "sim.terminator": "none", "sim.old_controller": True}
    ),
    "melfa-serial": Target("melfa", {"link.type": "serial"}),
}
