"""Moves along a course, and the origin return."""

from collections.abc import Sequence

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.encoding import Encoder
from robot_bridge.families.yamaha.parts.motion import Motion
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.values import Values
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.motion.course import Course
from robot_bridge.settings import narrow

_Z = 2


class Moves:
    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        configuration: Configuration,
        position: Position,
        state: State,
        values: Values,
        motion: Motion,
        encoder: Encoder,
    ) -> None:
        self._base = base
        self._slot = slot
        self._configuration = configuration
        self._position = position
        self._state = state
        self._values = values
        self._motion = motion
        self._encoder = encoder
        self._options = narrow(base.settings.family, YamahaSettings)

    def follow(self, course: Course) -> Steps[None]:
        encoder, place = self._encoder, course.target
        *preparations, (name, arguments) = encoder.calls(course)
        # Without scales, nobody else can judge the arrival at a point that is stored in pulses.
        is_unjudged = place.stored and place.stored.record and not (place.joints or place.pose)
        pulses = encoder.fields(place, relative=course.relative)["position"] if is_unjudged else ()
        for preparation, values in preparations:
            yield from self._slot.execute(preparation, **values)
        if name == "movei_linear":
            # Repeated after a stop, a relative move resumes to its old end, unless another came between.
            stay = {key: value for key, value in arguments.items() if key != "point"}
            position = list((yield from self._position.read_pulses()))
            yield from self._motion.drive("move_pulse", stay | {"position": position}, None, course.speed)
        yield from self._motion.drive(name, arguments, course.shown, course.speed)
        if pulses:
            yield from self._confirm_pulses(pulses)

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        # Z goes first, which lifts the tool clear.
        chosen = joints or sorted(range(self._configuration.axes.listed), key=lambda joint: joint != _Z)
        if joints or self._configuration.axes.unlisted or self._configuration.axes.has_neighbour:
            one_axis = (
                "return_axis_to_origin"
                if "return_axis_to_origin" in self._slot.commands
                else "return_to_origin"
            )
            for joint in chosen:
                yield from self._motion.drive(one_axis, {"axis": joint + 1}, None, 0)
        else:
            yield from self._motion.drive("return_to_origin", {}, None, 0)
        origins = yield from self._state.read_origins()
        if left := [
            self._base.settings.joint_names[joint] for joint in chosen if origins[joint] == "not_done"
        ]:
            raise ControllerError(
                f"The origin return has ended, but left {', '.join(left)} unhomed. "
                "An absolute or mark-method axis needs an absolute reset, at the pendant."
            )

    def _confirm_pulses(self, target: Sequence[int]) -> Steps[None]:
        pulses = yield from self._position.read_pulses()
        for joint, name in enumerate(self._base.settings.joint_names):
            gap = abs(pulses[joint] - target[joint])
            if gap > self._options.standstill_pulses and gap > int(
                (yield from self._values.get_parameter("TOLE", joint))
            ):
                raise ControllerError(f"The arm stopped short of the target: {name} is {gap} pulses away.")
