"""Undoes what a run of the program leaves when it does not reach its end."""

from contextlib import suppress

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.programs import Programs
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.values import Values
from robot_bridge.families.yamaha.resident.block import DONE, KEPT_OUTPOS, WALKING, Block, is_cut_short
from robot_bridge.families.yamaha.resident.outputs import OutputWatch

_SUBJECT = "resetting its program and putting OUTPOS back, and tries again later"


class Tidying:
    """All that it needs is on the controller, and so outlasts a connection, a process and a power cycle."""

    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        side: SideReadings,
        programs: Programs,
        values: Values,
        block: Block,
        outputs: OutputWatch,
    ) -> None:
        self._base = base
        self._slot = slot
        self._side = side
        self._programs = programs
        self._values = values
        self._block = block
        self._outputs = outputs
        self.is_owed = not base.settings.read_only

    @property
    def is_due(self) -> bool:
        return self._is_possible and self._side.may_try(_SUBJECT)

    @property
    def _is_possible(self) -> bool:
        return self.is_owed and not self._base.status.program_running

    def attempt(self) -> Steps[None]:
        """A refusal goes to the log."""
        if self._is_possible:
            with suppress(Refused):  # A program has just started. It is due again when that has ended.
                yield from self._side.attempt(_SUBJECT, self.run())

    def run(self) -> Steps[None]:
        """Raises unless nothing is left to undo."""
        if not self.is_owed:
            return
        stage = int((yield from self._values.get_variable(self._block.variable)))
        if is_cut_short(stage):
            yield from self._undo(stage)
            yield from self._values.set_variable(self._block.variable, DONE)
        self.is_owed = False

    def _undo(self, stage: int) -> Steps[None]:
        """Each of the two is tried, even if the other is refused."""
        problem, refusals = f"A run of {self._block.program} was cut short, and is not undone yet.", []
        if self._base.status.program_running:
            raise Refused(f"{problem} A robot program is running. Call stop first.")
        for steps in (self._rewind(), self._put_back(stage)):
            try:
                yield from steps
            except ControllerError as error:
                refusals.append(error)
        if refusals:
            raise ControllerError(f"{problem} {refusals[0]}", refusals[0].code)

    def _rewind(self) -> Steps[None]:
        with suppress(ControllerError):  # The reset matters more than the watch.
            yield from self._outputs.begin(every_port=True)
        yield from self._programs.rewind(self._block.program)
        if loss := (yield from self._outputs.find_loss()):
            self._base.say_once(loss)

    def _put_back(self, stage: int) -> Steps[None]:
        if stage < WALKING:
            return
        point = stage - WALKING + KEPT_OUTPOS
        try:
            kept = yield from self._slot.execute("read_point", point=point)
            if kept["unit"] != "pulse":
                raise NotFound("It is in millimetres.")
            for joint, pulses in enumerate(kept["position"]):
                if pulses:
                    yield from self._values.set_parameter("OUTPOS", joint, pulses)
        except (NotFound, InvalidRequest) as error:
            self._base.say_once(f"Check OUTPOS by hand: P{point} no longer holds its old values. {error}")
