"""Which of the controller's axes are our robot's, and which of those `joints` lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from robot_bridge.errors import LinkError
from robot_bridge.settings import Settings

T = TypeVar("T")
POSITION_VALUES = 6
_NO_SUB_ROBOT = (0, 100)


@dataclass(frozen=True)
class Axes:
    listed: int
    count: int | None = None
    """How many the robot has. None when the controller does not tell."""
    first: int = 0
    """Where they begin in an RCX240's lists, which hold the axes of both its robots."""
    has_neighbour: bool = False
    """An RCX240's second robot, which a command without an axis acts on too."""

    @classmethod
    def from_configuration(cls, settings: Settings, answer: Mapping[str, Any]) -> "Axes":
        listed, models = len(settings.axes), [model for model in answer["axis_models"] if model]
        if answer.get("sub_model_number", 0) not in _NO_SUB_ROBOT:
            axes = cls._of_two(settings, models, answer["model_number"], answer["sub_model_number"])
        elif "sub_model_number" in answer and settings.robot == 2:
            raise LinkError("The controller has no sub robot. Set 'robot' to 1.")
        else:
            axes = cls(listed, len(models))
        if axes.count is not None and axes.count < listed:
            raise LinkError(f"The robot has {axes.count} axes, but the setting 'joints' lists {listed}.")
        return axes

    @classmethod
    def _of_two(cls, settings: Settings, models: list[int], main: int, sub: int) -> "Axes":
        listed, total, is_sub = len(settings.axes), len(models), settings.robot == 2
        if main != sub and sub in models:
            split = models.index(sub)
        elif main == sub and total % 2 == 0:
            split = total // 2
        else:
            return cls(listed, None, max(total - listed, 0) * is_sub, True)
        return cls(listed, total - split if is_sub else split, split * is_sub, True)

    @property
    def unlisted(self) -> range:
        """The axes that the robot has, or may have, beyond `joints`."""
        return range(self.listed, min(self.count or POSITION_VALUES, POSITION_VALUES))

    def ours(self, per_axis: Sequence[T]) -> Sequence[T]:
        """The listed axes' entries of an answer."""
        return per_axis[self.first : self.first + self.listed]
