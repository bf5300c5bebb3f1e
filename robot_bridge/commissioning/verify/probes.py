"""The order of the probes. A family adjusts it in one subclass."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from robot_bridge.commissioning.verify import assumptions as known
from robot_bridge.commissioning.verify.assumptions import Assumption, Untested
from robot_bridge.commissioning.verify.joint_probes import check_flags, move_joints
from robot_bridge.commissioning.verify.stop_probes import jog_briefly, stop_a_move
from robot_bridge.commissioning.verify.tool_probes import move_tool
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.model import ArmFlags
from robot_bridge.settings import Settings


class Probe(NamedTuple):
    run: Callable[[Trial], None]
    """Calls `trial.held`, or raises Contradiction or Untested. It ends with the arm at the start."""
    tests: tuple[Assumption, ...]


class Probes:
    jog_share = 1.0
    """The most of a joint's full speed that a jog at speed 1 is taken to have."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def in_order(self) -> list[Probe]:
        """Each relies only on what the earlier ones have shown."""
        return [
            Probe(lambda trial: check_flags(trial, self.read_flags), (known.FLAGS,)),
            Probe(move_joints, (known.JOINT_MOVES, known.GEOMETRY)),
            Probe(move_tool, (known.TOOL_MOVES, known.Z_UP, known.RIGHT_HANDED)),
            Probe(stop_a_move, (known.STOP,)),
            Probe(self._jog, (known.JOG_DIRECTION, known.JOG_SPEED, known.HOLD_TO_RUN)),
            *self.own(),
        ]

    def own(self) -> list[Probe]:
        return []

    def read_flags(self, trial: Trial) -> ArmFlags:
        """The controller's own for the start, with nothing that the driver has computed."""
        return trial.start.pose.flags

    def advice(self, assumption: Assumption) -> str:
        """The family's own settings that bear on a contradicted assumption."""
        return ""

    def check_safe(self, trial: Trial) -> None:
        """Raise Refused where a false assumption could make even the first move a long one."""

    @property
    def further_jog_stop_seconds(self) -> float:
        """How much longer than a move's the stop of a jog may take to be confirmed."""
        return 0.0

    @contextmanager
    def jogging(self, trial: Trial) -> Iterator[None]:
        """Get the controller ready for a continuous jog, and put it back."""
        yield

    def _jog(self, trial: Trial) -> None:
        if not trial.has_held(known.STOP):
            raise Untested("A jog has no target, so it is tried only after the stop has held.")
        with self.jogging(trial):
            jog_briefly(trial, self.jog_share, self.further_jog_stop_seconds)
        trial.go_back()
