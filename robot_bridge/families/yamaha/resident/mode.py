"""Wires the parts of continuous mode together. Point-to-point mode never imports it."""

from robot_bridge.families.driver import Driver
from robot_bridge.families.yamaha.parts.moves import Moves
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.programs import Programs
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.signals import Signals
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.values import Values
from robot_bridge.families.yamaha.resident.block import Block
from robot_bridge.families.yamaha.resident.outputs import OutputWatch
from robot_bridge.families.yamaha.resident.router import ProgramRouter
from robot_bridge.families.yamaha.resident.single_moves import SingleMoves
from robot_bridge.families.yamaha.resident.tidying import Tidying


class ContinuousMode:
    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        side: SideReadings,
        position: Position,
        state: State,
        programs: Programs,
        values: Values,
        signals: Signals,
        direct: Moves,
    ) -> None:
        self.block = Block.from_settings(base.settings)
        self.outputs = OutputWatch(signals)
        self.tidying = Tidying(base, slot, side, programs, values, self.block, self.outputs)
        self.router = ProgramRouter(
            base, slot, position, state, programs, self.block, self.tidying, self.outputs
        )
        self.moves = SingleMoves(base, self.router, direct)
