"""The task slots, and where the program of each stands."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from robot_bridge.families.melfa.sim.mechanism import Mechanism

EDIT_SLOT = 9


@dataclass
class Task:
    slot: int
    mechanism: Mechanism
    """The one that its program moves."""
    selected: str = ""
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

    def next_line(self, numbers: Iterable[int]) -> int | None:
        return min((number for number in numbers if number >= self.line_no), default=None)


class Slots:
    def __init__(self, mechanism: Mechanism) -> None:
        self._tasks = {slot: Task(slot, mechanism) for slot in range(1, EDIT_SLOT + 1)}

    def __iter__(self) -> Iterator[Task]:
        return iter(self._tasks.values())

    def __getitem__(self, slot: int) -> Task:
        return self._tasks[slot]

    @property
    def running_files(self) -> set[str]:
        return {task.selected for task in self if task.running}
