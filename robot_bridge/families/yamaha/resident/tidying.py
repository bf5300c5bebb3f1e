"""Undoes what a run of the program leaves when it does not reach its end."""

from robot_bridge.errors import InvalidRequest, NotFound
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.programs import Programs
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.values import Values
from robot_bridge.families.yamaha.resident.block import DONE, KEPT_OUTPOS, STAGE, TICKET, WALKING, Block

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
    ) -> None:
        self._base = base
        self._slot = slot
        self._side = side
        self._programs = programs
        self._values = values
        self._block = block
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
            yield from self._side.attempt(_SUBJECT, self.run())

    def run(self) -> Steps[None]:
        if not self._is_possible:
            return
        stage = int((yield from self._values.get_variable(self._block.variable)))
        if TICKET <= stage < WALKING + STAGE:
            if stage >= WALKING:
                yield from self._put_back(stage - WALKING + KEPT_OUTPOS)
            yield from self._programs.rewind(self._block.program)
            yield from self._values.set_variable(self._block.variable, DONE)
        self.is_owed = False

    def _put_back(self, point: int) -> Steps[None]:
        try:
            kept = yield from self._slot.execute("read_point", point=point)
            if kept["unit"] != "pulse":
                raise NotFound("It is in millimetres.")
            for joint, pulses in enumerate(kept["position"]):
                if pulses:
                    yield from self._values.set_parameter("OUTPOS", joint, pulses)
        except (NotFound, InvalidRequest) as error:
            self._base.say_once(f"Check OUTPOS by hand: P{point} no longer holds its old values. {error}")
