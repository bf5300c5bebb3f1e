"""The controller's base and local frames, which lie between its coordinates and the frame `base`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from robot_bridge.errors import Unsupported
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.poses import to_coordinates, to_pose
from robot_bridge.families.epson.protocol.responses import Code, Rejected
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.model import Pose
from robot_bridge.motion import frames


@dataclass(frozen=True)
class Frame:
    """What a point's coordinates count from."""

    axes: int
    origin: Pose

    @property
    def is_turned(self) -> bool:
        return any(self.origin.orientation[:3])

    def pose(self, coordinates: Sequence[float], flags: Values) -> Pose:
        return self._placed(self.origin, to_pose(coordinates, flags), 1)

    def coordinates(self, pose: Pose) -> list[float]:
        return to_coordinates(self._placed(frames.inverted(self.origin), pose, -1), self.axes)

    def _placed(self, origin: Pose, pose: Pose, sense: int) -> Pose:
        placed, flags = frames.compose(origin, pose), pose.flags
        if self.axes == 4:
            flags = frames.with_spin(flags, placed, frames.spin(pose) + sense * frames.spin(self.origin))
        return replace(placed, flags=flags)


class Frames:
    """The base is read once, since only this PC can change it while it is the control device."""

    def __init__(self, mailbox: Mailbox, axes: int) -> None:
        self._mailbox = mailbox
        self._axes = axes
        self._base: list[float] = []
        self.world = self.plain = Frame(axes, Pose((0.0, 0.0, 0.0)))
        """`world` holds while `is_known`. `plain` is `base` itself."""

    @property
    def is_known(self) -> bool:
        return len(self._base) == self._axes

    def forget(self) -> None:
        self._base = []

    def read_part(self) -> Steps[None]:
        """One exchange, so that it fits between two joint readings."""
        try:
            value = (yield from self._mailbox.call_at_once("get_base", axis=AXES[len(self._base)]))["value"]
        except Unsupported:
            # Three response words cannot hold it. A base that is set then fails the geometry check.
            self._base = [0.0] * self._axes
        except Rejected as error:
            # A base that was never defined may be refused like an undefined local.
            if error.response == Code.UNKNOWN_COMMAND:
                self._mailbox.report_odd("get_base", f"{error.response:04X} {error.detail:04X}")
            elif error.response != Code.FAILED or self._base:
                raise
            self._base = [0.0] * self._axes
        else:
            self._base.append(value)
        if self.is_known:
            self.world = Frame(self._axes, to_pose(self._base, {}))

    def read(self, local: int = 0) -> Steps[Frame]:
        while not self.is_known:
            yield from self.read_part()
        if not local:
            return self.world
        coordinates = []
        for axis in AXES[: self._axes]:
            coordinates.append((yield from self._mailbox.call("get_local", local=local, axis=axis))["value"])
        return Frame(self._axes, self.world.pose(coordinates, {}))

    def of_target(self, name: str, own: int) -> Steps[Frame]:
        """The frame in which a move reads a point that has this local number."""
        selected = (yield from self._mailbox.call("get_motion_local"))["local"]
        if own and selected not in (0, own):
            raise Unsupported(
                f"{name} is in local frame {own}, but {selected} is selected, and the manual does not say "
                "which counts. Select 0 with the command set_motion_local."
            )
        return (yield from self.read(own or selected))
