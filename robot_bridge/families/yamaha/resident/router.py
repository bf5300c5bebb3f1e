"""Stores a route, starts the program, and reports the position until it has ended."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from robot_bridge.errors import ControllerError, InvalidRequest, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.conventions import whole_percent
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.programs import Programs
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.protocol.alarms import NO_CONTROL_RIGHT
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.handshake import SPACING
from robot_bridge.families.yamaha.resident import block as stages
from robot_bridge.families.yamaha.resident.blending import blend
from robot_bridge.families.yamaha.resident.block import Block, Leg
from robot_bridge.families.yamaha.resident.outputs import CLEARS, OutputWatch
from robot_bridge.families.yamaha.resident.tidying import Tidying
from robot_bridge.families.yamaha.resident.witness import Witness
from robot_bridge.motion.course import Course, Route

_ENTER = "Enter the text that 'robot-bridge resident-program' prints for these settings."
_OTHER_MODE = "Set trajectory.mode to point_to_point."
_MAY_NOT_COMPILE = "Unless the pendant holds control, it may not compile (assumption 'program')."
_NOT_LIVE = "The position does not change while the program runs (assumption 'live-position')."
# The arm waits until the position stream is open, which takes so many cycles.
_OPENING_CYCLES = 3
_START_SECONDS = 0.5
# The longest that the arm may stand for no reason, and what the program's checksum may add for each point.
_PATIENCE, _PATIENCE_PER_POINT = 1.0, 0.01
_LOADING_SILENCE = 0.6
# Too short for anyone to select another program at the pendant, and hand control back.
_SELECTION_HOLDS = 0.25


@dataclass(frozen=True)
class _Loaded:
    route: Route
    zones: Sequence[int]
    legs: Sequence[Leg]
    points: int
    selector: dict[str, str]
    selected_at: float


class ProgramRouter:
    longest_wait = 2.0

    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        position: Position,
        state: State,
        programs: Programs,
        block: Block,
        tidying: Tidying,
        outputs: OutputWatch,
    ) -> None:
        self._base = base
        self._slot = slot
        self._position = position
        self._state = state
        self._programs = programs
        self._block = block
        self._tidying = tidying
        self._outputs = outputs
        settings = base.settings
        self.capacity = block.capacity(len(settings.axes))
        pause = 0.0 if DIALECTS[settings.controller].addresses_programs else SPACING
        self._delay = pause + _OPENING_CYCLES * settings.link.cycle
        self._was_found = False
        self._loaded: _Loaded | None = None

    def check(self, course: Course) -> None:
        assert course.target.joints
        whole_percent(course.speed)
        if max(map(abs, units.to_pulses(self._base.settings, course.target.joints))) > stages.LARGEST_VALUE:
            raise InvalidRequest(f"A target is over {stages.LARGEST_VALUE} pulses from the origin.")

    def load(self, route: Route, *, keeps_time: bool = True) -> Steps[None]:
        """Every point is written each time, since anyone may have changed it at the pendant."""
        base, self._loaded = self._base, None
        yield from self._tidying.run()
        if self._outputs.are_cleared:
            raise Refused(CLEARS)
        zones, legs = yield from blend(base.settings, route, keeps_time=keeps_time)
        points, read_at = self._block.pack(zones, legs, math.ceil(1000 * self._delay)), base.now
        for number, values in points.items():
            yield from self._slot.execute("define_point", point=number, unit="pulse", position=values)
            if base.motion_started is not None:
                base.motion_started = base.now  # motion_timeout limits a move, not the loading of the next.
            if base.now - read_at > _LOADING_SILENCE:
                yield from self._position.read_pulses()
                read_at = base.now
        selector = yield from self._prepare()
        self._loaded = _Loaded(route, zones, legs, len(points), selector, base.now)

    def follow(self, route: Route) -> Steps[None]:
        base, block, loaded, self._loaded = self._base, self._block, self._loaded, None
        assert loaded and loaded.route is route
        if base.now > loaded.selected_at + _SELECTION_HOLDS:
            yield from self._prepare()
        base.check_ready()
        # With a ticket stored, the program could be started by anyone, so a stop has to follow any failure.
        base.begin_motion(route.courses[-1].shown, route.courses[-1].speed)
        self._tidying.is_owed = True
        ticket = stages.TICKET + block.points[0]
        yield from self._slot.execute("set_variable", variable=block.variable, value=ticket)
        self._state.claim_program(True)
        starts = self._state.program_starts
        try:
            yield from self._slot.run("run_program", loaded.selector)
        except ControllerError as error:
            hint = (yield from self._find_obstacle()) or _MAY_NOT_COMPILE
            raise ControllerError(f"{block.program} did not start. {error} {hint}", error.code) from None
        witness = Witness(
            base.settings, units.to_pulses(base.settings, route.start), loaded.zones, loaded.legs
        )
        yield from self._watch(loaded, witness, starts)
        yield from self._judge()
        self._tidying.is_owed = False
        self._state.claim_program(False)
        yield from self._check_outputs()
        self._outputs.count_run()
        if witness.saw_a_leap:
            base.say_once(f"{_NOT_LIVE} joint_states is wrong during a move. {_OTHER_MODE}")
        if witness.saw_no_blending:
            base.say_once(
                "The arm stops at each waypoint: the controller ignores CONT (assumption 'blending')."
            )

    def _prepare(self) -> Steps[dict[str, str]]:
        yield from self._outputs.begin()
        self._base.check_ready()  # A user's program may have started since the goal came.
        try:
            which = yield from self._programs.prepare(self._block.program, is_likely_selected=self._was_found)
        except ControllerError as error:
            if error.code == NO_CONTROL_RIGHT:
                raise
            self._base.check_ready()
            raise ControllerError(
                f"Continuous mode needs the program {self._block.program}, AUTO mode, and the pendant not "
                f"in control. {error} Is the program missing? {_ENTER}",
                error.code,
            ) from None
        self._was_found = True
        yield from self._check_outputs()
        return which

    def _check_outputs(self) -> Steps[None]:
        if loss := (yield from self._outputs.find_loss()):
            raise ControllerError(loss)

    def _watch(self, loaded: _Loaded, witness: Witness, starts: int) -> Steps[None]:
        """Until the program has ended, or the arm has stood for too long."""
        base, state, position = self._base, self._state, self._position
        began = moved_at = base.now
        patience = self._delay + _PATIENCE + _PATIENCE_PER_POINT * loaded.points
        patience += witness.longest_stand
        seen = position.pulses

        def is_over() -> bool:
            nonlocal moved_at, seen
            if position.pulses is not seen:
                seen = position.pulses
                if witness.take(seen, is_due_to_move=base.now > began + self._delay):
                    moved_at = base.now
            has_begun = state.program_starts > starts or base.now > began + _START_SECONDS
            has_ended = has_begun and not state.any_program_runs
            return has_ended or base.now > moved_at + patience or bool(witness.stray_joint)

        while not is_over():
            try:
                yield from position.keep_reading(is_over)
            except ControllerError as error:
                raise Unsupported(
                    f"The position cannot be read while a program runs (assumption 'live-position'). {error} "
                    f"{_OTHER_MODE}"
                ) from None
        if witness.stray_joint:
            raise ControllerError(
                f"{witness.stray_joint} goes where none of the stored moves leads (assumption 'program'). "
                "Check that yamaha.program names the shipped program, and that no other moves the arm."
            )

    def _find_obstacle(self) -> Steps[str]:
        """The older controllers tell of an emergency stop or an alarm only when they are asked."""
        self._state.expire()
        with suppress(ControllerError):
            yield from self._state.read()
        return self._base.obstacle()

    def _judge(self) -> Steps[None]:
        """SO13 falls at the end, at a stop and at an error alike. The variable tells which it was."""
        block, still_runs = self._block, self._state.any_program_runs
        value = int((yield from self._slot.execute("read_variable", variable=block.variable))["value"])
        if value == stages.DONE:
            return
        stage = value - value % stages.STAGE
        if reason := self._base.obstacle() if still_runs else (yield from self._find_obstacle()):
            problem = f"was stopped. {reason}"
        elif stage == stages.OTHER_VERSION:
            problem = f"is of another version, or for another robot. {_ENTER}"
        elif stage == stages.BAD_CHECKSUM:
            problem = (
                "did not find the points as they were written, and moved nothing (assumption 'six-values'). "
                "If it was not stopped from outside, run 'robot-bridge verify'."
            )
        elif stage != stages.WALKING:
            problem = (
                f"did not take the moves (assumption 'program'): it is another program, does not compile, "
                f"or does not use {block.variable}. {_ENTER}"
            )
        elif still_runs:
            problem = f"seems to stand. {_NOT_LIVE} {_OTHER_MODE}"
        else:
            problem = "was stopped before its end. Look at the pendant, or call get_alarms."
        raise ControllerError(f"The program {block.program} {problem}")
