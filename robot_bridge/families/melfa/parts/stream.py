"""One run of MXT, packet by packet. Each reply is answered with the next target, so replies set the pace."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from robot_bridge.errors import ControllerError, RobotBridgeError
from robot_bridge.families.driver import Feed
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.protocol import mxt
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.model import JointReading, Joints
from robot_bridge.settings import Settings

# In cycles: a reply that takes longer is late, and then lost. One that comes sooner than the beat is early.
_LATE, _LOST, _EARLY = 1.5, 2.5, 0.8
_SHORTEST_CYCLE, _DRIFT = 0.75, 0.95
_LONGEST_DELAY = 0.12
_SETTLE_SECONDS = 0.5
_SAME_RAD, _SAME_M = 2e-5, 2e-6


class Layout:
    """Where the configured joints are in a packet's eight."""

    def __init__(self, settings: Settings, names: Sequence[str]) -> None:
        self._places = [
            (units.JOINT_AXES.index(name), 1000.0 if axis.is_prismatic else 1.0, axis.offset)
            for name, axis in zip(names, settings.axes, strict=True)
        ]
        self._same = tuple(_SAME_M if axis.is_prismatic else _SAME_RAD for axis in settings.axes)

    def read(self, block: Sequence[float]) -> Joints:
        return tuple(block[place] / scale + offset for place, scale, offset in self._places)

    def write(self, joints: Joints, rest: Sequence[float]) -> list[float]:
        block = list(rest)
        for (place, scale, offset), position in zip(self._places, joints, strict=True):
            block[place] = (position - offset) * scale
        return block

    def is_same(self, first: Joints, second: Joints) -> bool:
        return all(abs(a - b) <= near for a, b, near in zip(first, second, self._same, strict=True))


class Stream:
    """It looks, with packets that hold no target, until it is in step: at first, and after a lost packet."""

    def __init__(
        self,
        own: MelfaSettings,
        layout: Layout,
        check_start: Callable[[Joints], None],
        counter: int,
        now: float,
    ) -> None:
        """`check_start` raises if the joints of a reply are not the arm's. No target is sent before it."""
        self._own = own
        self._check_start = check_start
        self._cycle = own.mxt_cycle_ms / 1000
        self._decay = math.exp(-own.mxt_cycle_ms / own.mxt_filter_ms) if own.mxt_filter_ms else 0.0
        """The share of its speed that the filter leaves the arm after a cycle without a target."""
        self._layout = layout
        self.counter = counter
        self.feed: Feed | None = None
        self.speed = 0.0
        self.start: Joints | None = None
        """What the controller commanded when the stream was first in step."""
        self.failure: RobotBridgeError | None = None
        self.has_ended = False
        self.readings: deque[JointReading] = deque(maxlen=64)
        self.intervals: deque[float] = deque(maxlen=256)
        """Between the latest replies."""
        self.replies = self.late_replies = self._unusable = self._repeats = 0
        self.by_hand: deque[bytes] | None = None
        """While `verify` sets it, only these packets are sent."""
        self.reply: mxt.Reply | None = None
        self._reading: JointReading | None = None
        self._target: Sequence[float] = ()
        self._target_before: Sequence[float] = ()
        self._shows_at_once = False
        self._echoes = False
        """The latest reply in step had our own counter, and kept the beat."""
        self._is_fresh = self._is_in_step = self._was_late = self._is_answered = self._owes_end = False
        self._sent = self._target_sent = self._beat = -math.inf
        self._last_good = now
        self._settle_by = math.inf

    @property
    def usual_interval(self) -> float:
        return sorted(self.intervals)[len(self.intervals) // 2]

    @property
    def can_brake(self) -> bool:
        """Out of step, the targets have ceased already."""
        return self._is_in_step and self.feed is not None

    def receive(self, data: bytes, arrived: float) -> None:
        if (reply := mxt.decode_reply(data)) is None:
            self._unusable += 1
            return
        self.replies += 1
        if self.reply and not reply.follows(self.reply):
            self._repeats += 1
            return
        positions, before = self._layout.read(reply.encoder), self._reading
        velocities = (0.0,) * len(positions)
        if before:
            arrived = max(arrived, before.sampled)
            self.intervals.append(arrived - before.sampled)
            seconds = self._cycle * max(1, round(self.intervals[-1] / self._cycle))
            velocities = tuple((b - a) / seconds for a, b in zip(before.positions, positions, strict=True))
        self._reading = JointReading(
            positions, arrived, velocities, progress=self.feed.progress if self.feed else None
        )
        self.reply, self._is_fresh = reply, True
        self.readings.append(self._reading)

    def transmit(self, now: float) -> bytes:
        if self.by_hand is not None and not self.has_ended:
            return self.by_hand.popleft() if self.by_hand else b""
        packet = b""
        if not self.has_ended:
            is_fresh, self._is_fresh = self._is_fresh, False
            try:
                packet = self._keep_step(now, is_fresh) if self._is_in_step else self._look(now, is_fresh)
                self._check_silence(now)
            except RobotBridgeError as error:
                self.failure = error
                self.end()
        if self.has_ended:
            packet, self._owes_end = mxt.encode(mxt.END, 0) if self._owes_end else b"", False
        return packet

    def end(self) -> None:
        if not self.has_ended:
            self.has_ended = self._owes_end = True
            self.feed = None  # A long plan is large.

    def _keep_step(self, now: float, is_fresh: bool) -> bytes:
        assert self._reading
        cycle, arrived = self._cycle, self._reading.sampled
        if not (is_fresh and self._answers_last_target()):
            return self._lose_step(now) if now - self._sent > _LOST * cycle else b""
        self._beat = max(self._beat + _DRIFT * cycle, arrived)
        is_early = self._beat - arrived > _EARLY * cycle
        is_late = arrived - self._sent > _LATE * cycle
        self._echoes = self._answers_last_packet and not is_early
        if is_early or max(arrived - self._sent, now - arrived) > _LOST * cycle:
            return self._lose_step(now)
        self.late_replies += is_late
        self._last_good = self._last_good if is_late else arrived
        # After one late reply the arm has taken the step and is at speed: a halt would be a second jolt.
        if self.feed and is_late and self._was_late:
            self.feed.has_slowed(0.0)
        elif self.feed and (missed := int((now - arrived) / cycle)):
            self.feed.has_slowed(self._decay**missed)
        self._was_late = is_late
        return self._next_target(now)

    def _speed_shown(self, now: float) -> float:
        """The share of the last step's speed that is left, by how far the filter still has to go."""
        assert self.reply and self._reading
        read, decay = self._layout.read, self._decay
        step = math.dist(read(self._target), read(self._target_before))
        coming = (1 - decay) * math.dist(read(self.reply.commanded), read(self.reply.filtered))
        missed = int((now - self._reading.sampled) / self._cycle)
        return min(decay, coming / step) * decay**missed if step else 0.0

    @property
    def _answers_last_packet(self) -> bool:
        return self.reply is not None and self.reply.echoes(self.counter - 1)

    def _answers_last_target(self) -> bool:
        """A controller whose replies show a target at once is held to that. Another may show it later."""
        shows_it = self._shows(self._target)
        self._shows_at_once |= shows_it and not self._shows(self._target_before)
        return shows_it or not self._shows_at_once

    def _shows(self, target: Sequence[float]) -> bool:
        assert self.reply
        return self._layout.is_same(self._layout.read(self.reply.commanded), self._layout.read(target))

    def _lose_step(self, now: float) -> bytes:
        self.late_replies += 1
        self._is_in_step = self._is_answered = False
        return self._ask(now)

    def _ask(self, now: float) -> bytes:
        return self._send(mxt.encode(mxt.LOOK, self.counter), now)

    def _look(self, now: float, is_fresh: bool) -> bytes:
        # A target that was not taken may still be under way, and would pull the arm back later.
        is_patient = now - self._target_sent <= min(_LONGEST_DELAY, self._own.mxt_gap_ms / 2000)
        if is_fresh and self.start is None:
            self._is_answered |= self._has_seen_the_cycle
        elif is_fresh:
            if not (self._shows(self._target) or self._shows(self._target_before)):
                raise ControllerError(
                    "After a missed cycle the controller does not hold the last target (assumption "
                    "mxt-hold), or it took a packet out of turn. Check the network, and run "
                    "'robot-bridge verify'."
                )
            self._is_answered |= self._shows(self._target) or not is_patient
        if not self._is_answered:
            return self._ask(now) if is_fresh or now - self._sent > _LOST * self._cycle else b""
        # More replies may be due, to packets that were held up. An echo tells, and otherwise a silence.
        if self._echoes and self._answers_last_packet:
            return self._get_in_step(now, self._speed_shown(now))
        assert self._reading
        if (self._echoes and is_patient) or now - self._reading.sampled < _LATE * self._cycle:
            return b""
        return self._get_in_step(now, 0.0)

    def _get_in_step(self, now: float, speed_left: float) -> bytes:
        assert self.reply and self._reading
        self._target, commanded = self.reply.commanded, self._layout.read(self.reply.commanded)
        if self.start is None:
            self._check_start(commanded)
            self._check_start(self._reading.positions)
            self.start, self._last_good = commanded, now
        elif self.feed:
            self.feed.go_on_from(commanded, speed_left)
        self._is_in_step, self._was_late, self._beat = True, False, -math.inf
        return self._next_target(now)

    @property
    def _has_seen_the_cycle(self) -> bool:
        latest = list(self.intervals)[-2:]
        return len(latest) == 2 and all(_SHORTEST_CYCLE < each / self._cycle < _LATE for each in latest)

    def _next_target(self, now: float) -> bytes:
        self._target_before, self._target_sent = self._target, now
        if feed := self.feed:
            if (feed.is_over or (feed.is_still and not self.speed)) and self._has_settled(now):
                self.end()
                return b""
            self._target = self._layout.write(feed.next(self.speed), self._target)
        return self._send(mxt.encode(mxt.MOVE, self.counter, self._target), now)

    def _has_settled(self, now: float) -> bool:
        """An arm that never does is left to the check of its arrival."""
        assert self.reply and self._reading
        layout = self._layout
        self._settle_by = min(self._settle_by, now + _SETTLE_SECONDS + 15 * self._own.mxt_filter_ms / 1000)
        steps = tuple(velocity * self._cycle for velocity in self._reading.velocities)
        has_arrived = layout.is_same(layout.read(self.reply.filtered), layout.read(self._target))
        return (has_arrived and layout.is_same(steps, (0.0,) * len(steps))) or now > self._settle_by

    def _send(self, packet: bytes, now: float) -> bytes:
        self.counter, self._sent = self.counter + 1, now
        return packet

    def _check_silence(self, now: float) -> None:
        if self.start is None:
            if now - self._last_good > self._own.start_timeout:
                raise ControllerError(f"MXT did not get in step, so nothing has moved. {self._diagnosis()}")
        elif now - self._last_good > self._own.mxt_gap_ms / 1000 and not self.has_ended:
            raise ControllerError(
                f"The trajectory was ended, because no packet was answered in time for melfa.mxt_gap_ms, "
                f"{self._own.mxt_gap_ms:g} ms. Check the network and this PC's load."
            )

    def _diagnosis(self) -> str:
        if self._is_answered:
            return "The controller replies without being asked (assumption mxt-replies)."
        if self._repeats > len(self.intervals):
            return "The counter in the replies does not rise (assumption mxt-counter)."
        if self.intervals:
            return (
                f"Its replies come every {self.usual_interval * 1000:.2f} ms, but melfa.mxt_cycle_ms is "
                f"{self._own.mxt_cycle_ms:g} (assumption mxt-cycle). Set that, or check the network."
            )
        if self._unusable:
            return "Its replies do not have the expected form (assumption mxt-packets)."
        return (
            "No reply came (assumption mxt-program). Check melfa.mxt_port and the firewall, and that the "
            "controller sees this PC under its own address."
        )
