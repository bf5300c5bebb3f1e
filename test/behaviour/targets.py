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
}
