"""What the probes of continuous mode need done in the cycle process, where the packets are."""

from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.melfa.driver import MelfaDriver
from robot_bridge.families.melfa.parts.stream import Stream
from robot_bridge.families.melfa.protocol import mxt
from robot_bridge.goals.requests import Request
from robot_bridge.goals.trajectory import FollowTrajectory
from robot_bridge.settings import narrow

WATCHED_CYCLES = 60
_POLL_CYCLES = 4
_MISSED_CYCLES = 4
_SECONDS_TO_SHOW = 0.2


class Beat(NamedTuple):
    seconds: float
    echoes: bool
    """The replies carry our own counter."""
    late_when_quiet: int
    late_when_polled: int


@dataclass(frozen=True)
class AtStandstill(Request[T]):
    """Runs MXT with a script that moves nothing, and stops it."""

    script: Callable[..., Steps[T]]
    arguments: tuple[Any, ...] = ()
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[T]:
        streamer = narrow(driver, MelfaDriver).streamer()
        yield from streamer.prepare()
        yield from driver.read_joints()
        yield from streamer.open()
        assert streamer.stream
        result = yield from self.script(driver, streamer.stream, streamer.cycle, *self.arguments)
        if streamer.stream.failure:
            raise streamer.stream.failure
        driver.halt()
        yield from driver.stop()
        return result


def watch_beat(driver: MelfaDriver, stream: Stream, cycle: float) -> Steps[Beat]:
    before = stream.late_replies
    yield from _wait(driver, WATCHED_CYCLES * cycle)
    quiet, seconds = stream.late_replies - before, stream.usual_interval
    for _ in range(WATCHED_CYCLES // _POLL_CYCLES):
        yield from driver.line.ask("dstate")
        yield from _wait(driver, _POLL_CYCLES * cycle)
    polled = stream.late_replies - before - quiet
    # A counter of the controller's own could run level with ours, but would not follow this jump.
    stream.counter += 1000
    yield from _wait(driver, _POLL_CYCLES * cycle)
    return Beat(seconds, bool(stream.reply and stream.counter - stream.reply.counter < 100), quiet, polled)


def count_replies_to_two(driver: MelfaDriver, stream: Stream, cycle: float) -> Steps[int]:
    stream.by_hand = deque()
    yield from _wait(driver, 2 * cycle)
    return (yield from _look(driver, stream, 2, 4 * cycle))


def fall_silent(driver: MelfaDriver, stream: Stream, cycle: float, cycles: int) -> Steps[tuple[bool, int]]:
    """As when the last packet is lost. Whether the program runs afterwards, and the error."""
    stream.by_hand = deque()
    yield from _wait(driver, cycles * cycle + _SECONDS_TO_SHOW)
    state = yield from driver.line.ask("dstate")
    return state["running"], state["error"]


def outlasts_stop(driver: MelfaDriver, stream: Stream, cycle: float) -> Steps[bool]:
    yield from driver.line.ask("stop")
    stream.by_hand = deque()
    yield from _wait(driver, _SECONDS_TO_SHOW)
    return bool(
        (yield from _look(driver, stream, 1, 4 * cycle)) or (yield from driver.line.ask("dstate"))["running"]
    )


def outlasts_end(driver: MelfaDriver, stream: Stream, cycle: float) -> Steps[bool]:
    stream.end()
    yield from _wait(driver, _SECONDS_TO_SHOW)
    return bool((yield from driver.line.ask("dstate"))["running"])


@dataclass(frozen=True)
class Timed(Request[float]):
    """A trajectory of one joint. It gives the seconds by which the arm was usually behind its targets."""

    trajectory: FollowTrajectory
    misses_cycles: bool = False
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[float]:
        streamer, plan = narrow(driver, MelfaDriver).streamer(), self.trajectory.plan
        (joint,), lags, judged = plan.joints, [], driver.joints
        silent_until = None if self.misses_cycles else 0.0
        with closing(self.trajectory.run(driver)) as steps:
            for _ in steps:
                reading, stream = driver.joints, streamer.stream
                if reading and reading is not judged and reading.progress and reading.velocities[joint]:
                    judged = reading
                    if 0.3 < reading.progress.time / plan.times[-1] < 0.9:
                        behind = reading.progress.target[joint] - reading.positions[joint]
                        lags.append(behind / reading.velocities[joint])
                        if silent_until is None:
                            silent_until = driver.now + _MISSED_CYCLES * streamer.cycle
                if stream and silent_until:
                    stream.by_hand = deque() if driver.now < silent_until else None
                yield
        return sorted(lags)[len(lags) // 2] if lags else 0.0


def _look(driver: Driver, stream: Stream, packets: int, seconds: float) -> Steps[int]:
    """Send packets with no target at once, and count the replies."""
    before = stream.replies
    stream.by_hand = deque(mxt.encode(mxt.LOOK, stream.counter + number) for number in range(packets))
    stream.counter += packets
    yield from _wait(driver, seconds)
    return stream.replies - before


def _wait(driver: Driver, seconds: float) -> Steps[bool]:
    return driver.wait_until(lambda: False, seconds)
