"""The state of one task slot."""

from dataclasses import dataclass

EDIT_SLOT = 9


@dataclass
class Task:
    selected: str = ""
    robot: int = 1
    """The mechanism that its program moves."""
    line_no: int = 0
    running: bool = False
    paused: bool = False
    repeat: bool = False
    cycle_stop: bool = False
    stepping: bool = False
    resuming: bool = False
    delay_until: float = 0.0
    cycle_began: float = 0.0
    joint_speed: float = 1.0
    path_speed: float = 1.0

    def stop(self) -> None:
        self.paused = self.paused or self.running
        self.running, self.stepping, self.delay_until = False, False, 0.0
