"""The simulated controller's side of MXT: it takes one target in each cycle, and plans nothing."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from robot_bridge.families.melfa.settings import MelfaSettings, MelfaSimSettings
from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.errors import (
    BAD_PACKET,
    OUT_OF_RANGE,
    PACKET_TIMEOUT,
    RUNNING,
    SYNTAX,
    TOO_FAST,
    UNDEFINED,
    Rejected,
)
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.packets import SIZE, Block, Packet
from robot_bridge.families.melfa.sim.parameters import Parameters
from robot_bridge.families.melfa.sim.signals import Signals
from robot_bridge.families.melfa.sim.slots import Task
from robot_bridge.model import Joints
from robot_bridge.settings import Settings, narrow
from robot_bridge.sim.base import Addressed, DatagramPeer

_OVERSPEED = 1.1
_ARRIVED = 1e-7
_PAST_A_LIMIT = 1e-5
_QUEUE = 16


class RealTime(DatagramPeer):
    def __init__(
        self,
        settings: Settings,
        alarms: Alarms,
        parameters: Parameters,
        signals: Signals,
        motion: Motion,
        mechanism: Mechanism,
        violations: list[str],
        shut_down: Callable[[], None],
    ) -> None:
        own = narrow(settings.family, MelfaSettings)
        self._settings = settings
        self._switches = switches = narrow(settings.sim, MelfaSimSettings)
        self._alarms = alarms
        self._parameters = parameters
        self._signals = signals
        self._motion = motion
        self._mechanism = mechanism
        self._violations = violations
        self._shut_down = shut_down
        self.period = (switches.mxt_cycle_ms or own.mxt_cycle_ms) / 1000
        self.listens_at(own.mxt_port or settings.link.port - 1)
        self.cycles_in_time = self.cycles_missed = 0
        """With a packet and without one, from the first target of each MXT to its end."""
        self._host: str | None = None
        """The address of the open ENET file."""
        self._queue: deque[Addressed] = deque(maxlen=_QUEUE if switches.mxt_queues_packets else 1)
        self._last: Addressed | None = None
        self._commanded = self._before = self._filtered = mechanism.arm.position
        self._placed = mechanism.arm.position
        self._filter = 0.0
        self._has_target = self._has_moved = self._skips = False
        self._silent = self._timeouts = self._count = 0

    def listens_at(self, number: int) -> None:
        self.port = number
        self._parameters.build_in("NETPORT", f"{number}, {self._settings.link.port}")

    @property
    def is_cycling(self) -> bool:
        return self._host is not None or self._mechanism.is_external or self._mechanism.arm.is_led

    def open(self, host: str) -> None:
        self._host = host
        self._queue.clear()

    def close(self) -> None:
        if not self._mechanism.is_external:
            self._host = None

    def begin(self, mechanism: Mechanism, task: Task, kind: int, filter_ms: float) -> None:
        """Of the kinds of target, only joints are simulated."""
        if kind != 1 or not self._switches.mxt_available:
            raise Rejected(SYNTAX)
        if self._host is None:
            raise Rejected(UNDEFINED)
        self._motion.check_may_move()
        if mechanism.moves or self._mechanism.is_external:
            raise Rejected(RUNNING)
        self._mechanism, self._filter, self._last = mechanism, filter_ms / 1000, None
        mechanism.is_external, mechanism.slot = True, task.slot
        self._commanded = self._before = self._filtered = mechanism.arm.position
        self._has_target = self._has_moved = False
        self._silent = self._timeouts = self._count = 0

    def note_request(self) -> None:
        self._skips = not self._switches.mxt_undisturbed

    def run_cycle(self, packets: Sequence[Addressed], now: float) -> Addressed | None:
        self._queue.extend(each for each in packets if each[1][0] == self._host)
        if self._mechanism.is_external or self._mechanism.arm.is_led:
            self._move(now)
        skips, self._skips = self._skips, False
        if skips or not self._mechanism.is_external:
            return None
        self._count += 1
        if not self._queue:
            return self._miss()
        self._last = self._queue.popleft()
        self._silent, self._before = 0, self._commanded
        try:
            self._take(self._last[0])
        except Rejected as error:
            self._trip(error.number)
        self.cycles_in_time += self._has_target
        return self._reply() if self._mechanism.is_external else None

    def _move(self, now: float) -> None:
        """The servos get the target of the cycle before."""
        arm, switches = self._mechanism.arm, self._switches
        if arm.position != self._placed:  # It was pushed, and comes back no faster than the filter.
            self._filtered = arm.position
        slowing = 1.0 if switches.mxt_ignores_override else 100 / self._motion.override
        lag = switches.mxt_servo_lag_ms / 1000
        self._filtered = self._eased(self._filtered, self._commanded, self._filter * slowing)
        place = self._placed = self._eased(arm.position, self._filtered, lag)
        if place != arm.position or arm.is_led:
            arm.starts += not self._has_moved
            self._has_moved = True
            arm.lead(place, now, self.period)

    def _eased(self, start: Joints, end: Joints, time_constant: float) -> Joints:
        left = math.exp(-self.period / time_constant) if time_constant else 0.0
        gaps = [(a - b) * left for a, b in zip(start, end, strict=True)]
        return end if max(map(abs, gaps)) < _ARRIVED else tuple(map(sum, zip(end, gaps, strict=True)))

    def _miss(self) -> Addressed | None:
        switches, timeout = self._switches, int(float(self._parameters.values["MXTTOUT"]))
        self.cycles_missed += self._has_target
        self._silent += 1
        self._timeouts += timeout >= 0
        if not switches.mxt_holds_target:
            onward = tuple(2 * b - a for a, b in zip(self._before, self._commanded, strict=True))
            self._before, self._commanded = self._commanded, onward
        if self._last and switches.mxt_times_out and 0 <= timeout < self._silent:
            self._trip(PACKET_TIMEOUT)
        elif self._last and not switches.mxt_replies_to_packets_only:
            return self._reply()
        return None

    def _take(self, data: bytes) -> None:
        packet = Packet.from_buffer_copy(data) if len(data) == SIZE else None
        if packet is None or packet.command not in (0, 1, 255) or (packet.command == 1 and packet.kind != 2):
            return self._refuse(BAD_PACKET, "An MXT packet is malformed.")
        if packet.command == 255 and self._switches.mxt_ends_on_request:
            self._mechanism.is_external, self._host = False, None
        elif packet.command == 1:
            self._take_target(list(packet.first.floats)[:8])
        if packet.signals_sent == 1:
            for bit in range(16):
                if packet.mask >> bit & 1:
                    self._signals.set_output(packet.first_signal + bit, packet.bits >> bit & 1)
        return None

    def _take_target(self, values: list[float]) -> None:
        self._has_target = True
        held = Block.of(self._joint_values(self._commanded)).floats
        target = list(self._commanded)
        for index, (axis, place) in enumerate(zip(self._settings.axes, self._places, strict=True)):
            # A joint that is sent back as it was reported stays, although a float is coarser than it.
            if values[place] != held[place]:
                target[index] = values[place] / (1000 if axis.is_prismatic else 1) + axis.offset
            here, there, name = self._commanded[index], target[index], f"J{place + 1}"
            if not min(here, axis.min) - _PAST_A_LIMIT <= there <= max(here, axis.max) + _PAST_A_LIMIT:
                self._violations.append(f"An MXT target takes {name} past its limits.")
                raise Rejected(OUT_OF_RANGE)
            if abs(there - here) > _OVERSPEED * (axis.max_velocity or 1.0) * self.period:
                self._refuse(TOO_FAST + place + 1, f"An MXT target is too far for {name} in one cycle.")
        if not self._motion.machine_lock:
            self._commanded = self._mechanism.target = tuple(target)

    def _refuse(self, error: int, violation: str) -> None:
        self._violations.append(violation)
        if self._switches.mxt_checks_packets:
            raise Rejected(error)

    def _trip(self, error: int) -> None:
        self._alarms.record(error)
        self._shut_down()

    @property
    def _places(self) -> Sequence[int]:
        places = self._mechanism.places
        return places if self._switches.mxt_keeps_axis_places else range(len(places))

    def _joint_values(self, joints: Joints) -> list[float]:
        values = [0.0] * 8
        for place, axis, position in zip(self._places, self._settings.axes, joints, strict=True):
            values[place] = (position - axis.offset) * (1000 if axis.is_prismatic else 1)
        return values

    def _block(self, kind: int) -> Block:
        """There are no currents, and a pulse is a thousandth of a degree or millimetre."""
        if not 1 <= kind <= 9:
            return Block()
        mechanism = self._mechanism
        joints = (self._commanded, self._filtered, mechanism.arm.position)[(kind - 1) // 3]
        if kind % 3 == 2:
            return Block.of(self._joint_values(joints))
        block = Block()
        if kind % 3 == 0:
            block.integers[:8] = [round(1000 * figure) for figure in mechanism.figures(joints)]
        elif self._settings.kinematics.type != "none":
            pose = mechanism.pose_reading(joints, self._motion.base)
            turns = [math.radians(pose.get(name, 0.0)) for name in "ABC"]
            block.floats[:8] = [pose["X"], pose["Y"], pose["Z"], *turns, pose.get("L1", 0), pose.get("L2", 0)]
            block.integers[8:] = mechanism.flags(joints)
        return block

    def _reply(self) -> Addressed | None:
        assert self._last
        data, address = self._last
        if len(data) != SIZE:
            return None
        asked = Packet.from_buffer_copy(data)
        reply = Packet(command=asked.command, kind=asked.wanted, wanted=asked.wanted, timeouts=self._timeouts)
        reply.counter = {"echo": asked.counter, "own": self._count, "fixed": 0}[self._switches.mxt_counter]
        reply.first = self._block(asked.wanted)
        for answer, question in zip(reply.further, asked.further, strict=True):
            answer.wanted, answer.block = question.wanted, self._block(question.wanted)
        if asked.signals_wanted in (1, 2):
            signals = self._signals.outputs if asked.signals_wanted == 1 else self._signals.sensed_inputs
            reply.signals_sent, reply.first_signal = asked.signals_wanted, asked.first_signal
            reply.bits = signals >> asked.first_signal & 0xFFFF
        return bytes(reply), address
