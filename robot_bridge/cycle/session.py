"""Decides what the driver does next during one connection. It has no socket and no clock."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from robot_bridge.cycle.chores import Chores
from robot_bridge.cycle.messages import (
    CANCELLED_EARLY,
    MOTION_RUNS,
    REPLACED,
    STOPPED_BY_SHUTDOWN,
    STOPPED_TO_DISABLE,
    Answer,
)
from robot_bridge.errors import Busy, LinkError, OutcomeUnknown, Refused, RobotBridgeError, Stopped
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.requests import Request
from robot_bridge.model import Event, Notice, Status
from robot_bridge.parts import load_part

if TYPE_CHECKING:
    from robot_bridge.goals.replacement import Replacer

MAX_QUEUED = 64


@dataclass(eq=False)
class _Job:
    number: int
    request: Request[Any]
    effect: Effect
    moves: bool
    replaces: bool = False
    """It has taken over the arm while that moved, and so it too ends only at standstill."""


class Session:
    def __init__(self, driver: Driver, emit: Callable[[Event | Answer], None], *, stop_owed: bool) -> None:
        self.driver = driver
        self.connected = False
        self.finished = False
        self._emit = emit
        self._stop_owed = stop_owed
        """Set until standstill is confirmed, even by a later stop."""
        self._queue: deque[_Job] = deque()
        self._running: _Job | None = None
        self._beside: dict[_Job, Steps[None]] = {}
        self._stop_cause: RobotBridgeError | None = None
        """Set from the halt until standstill is confirmed."""
        self._stop_waiters: dict[int, RobotBridgeError | None] = {}
        """The jobs to answer at standstill, and with what."""
        self._last_grip = -1
        self._replacer: Replacer | None = None
        if driver.settings.trajectory.replace_running:
            self._replacer = load_part("goals", "replacement", "Replacer")(driver)
        if driver.settings.gripper.is_configured:
            driver.gripper = load_part("goals", "gripper", "Gripper")(driver)
        self._closing = False
        self._jog_deadline = 0.0
        self._chores = Chores(driver, emit)
        self._steps = self._live()

    @property
    def queued(self) -> int:
        return len(self._queue) + len(self._beside)

    @property
    def arm_may_move(self) -> bool:
        """Whether a stop is due if this connection or its client is lost now."""
        return self.driver.motion_started is not None or self._stop_owed

    def status(self) -> Status:
        status = self.driver.status
        known = (status.e_stopped, status.drives_powered, status.in_error) != (None, None, None)
        possible = not (self.driver.settings.read_only or self.driver.obstacle())
        return replace(
            status,
            connected=True,
            in_motion=True if self.driver.motion_started is not None else status.in_motion,
            motion_possible=status.motion_possible is not False and possible if known else None,
        )

    def submit(self, number: int, request: Request[Any], *, notices_dead_host: bool) -> None:
        """Take an admitted request, or raise."""
        settings = self.driver.settings
        job = _Job(number, request, request.effect(settings), request.moves(settings))
        if self._closing:
            raise Refused("The bridge is shutting down.")
        if job.effect is Effect.JOG and not (notices_dead_host or self.driver.jog_ends_by_itself):
            raise Refused(
                "A continuous jog is refused, because nothing on this link would stop it if the PC died: "
                "the PLC does not echo the heartbeat. Set the heartbeat up, or jog in steps."
            )
        if request.stops_first:
            end = self.stop if self.has_motion else self.end_grip
            end(Stopped(STOPPED_TO_DISABLE))
        if self.queued >= MAX_QUEUED:
            raise Busy(f"Busy: {MAX_QUEUED} requests are waiting already. Send fewer at a time.")
        if request.drives_gripper:
            self._grip(job)
            return
        if self._replacer:
            self._replacer.watch(self._motions(live=False))
            if takeover := self._replacer.takeover(request, self._motions(live=True)):
                self._replace_with(job, takeover)
        if request.runs_beside_motion(self.driver) and self.has_motion:
            self._beside[job] = self._run_short(job)
            return
        if self.has_motion:
            raise Busy(MOTION_RUNS if job.moves else f"{MOTION_RUNS} {self.driver.busy_reason}".strip())
        if job.effect is Effect.JOG:
            self.keep_jogging()
        self._queue.append(job)

    def cancel(self, number: int) -> None:
        """A short command that has started runs to its end."""
        if self._running and self._running.number == number and self._running.moves:
            self._halt(Stopped("The motion was cancelled."))
        if number == self._last_grip:
            self.end_grip(Stopped("The goal was cancelled."))
        self._drop_queued(lambda job: job.number == number, Stopped(CANCELLED_EARLY))

    def stop(self, cause: RobotBridgeError, waiter: int | None = None) -> None:
        """Stop the arm, and drop any motion that has not started."""
        self._drop_queued(lambda job: job.moves, cause)
        self.end_grip(cause)
        if waiter is not None:
            self._stop_waiters[waiter] = None
        self._halt(cause)

    def end_grip(self, cause: RobotBridgeError) -> None:
        if self.driver.gripper:
            self.driver.gripper.end(f"{cause} The gripper's outputs stay as they are.")

    def owe_stop(self) -> None:
        """While connecting: the stop comes before the connection counts as made."""
        self._stop_owed = True

    def keep_jogging(self) -> None:
        self._jog_deadline = self.driver.now + self.driver.settings.jog_timeout

    def shut_down(self) -> None:
        self._closing = True
        if not self.connected:
            self.finished = not self._stop_owed
        elif not self.driver.settings.read_only:
            # An arm that is known to stand gets a stop too, but that one is not worth a new connection.
            owed = self.arm_may_move or bool(self.driver.status.program_running)
            self.stop(Stopped(STOPPED_BY_SHUTDOWN))
            self._stop_owed = owed

    def update(self) -> None:
        """Advance everything once. Raises LinkError when the connection has to go."""
        driver = self.driver
        if self._running and self._running.moves:
            self._watch_motion(self._running)
        if self._replacer:
            self._replacer.watch(self._motions(live=False))
        if driver.gripper:
            motion_runs = bool(self._running and self._running.moves and not self._stop_cause)
            driver.gripper.work_beside(motion_runs=motion_runs)
        is_due = self._chores.watch_is_due or (driver.gripper and driver.gripper.is_due)
        driver.work_waiting = bool(self._queue or self._stop_cause or self._closing or is_due)
        for job, steps in list(self._beside.items()):
            try:
                next(steps)
            except StopIteration:
                del self._beside[job]
        next(self._steps, None)

    def abandon(self, reason: str) -> None:
        """Answer everyone who waits: the connection is gone."""
        for job in (*([self._running] if self._running else []), *self._beside):
            error: RobotBridgeError = LinkError(f"The link was lost. {reason}")
            if job.effect is not Effect.READ:
                doubt = "Standstill could not be confirmed" if job.moves else "It may have been carried out"
                error = OutcomeUnknown(f"The link was lost, so the outcome is unknown. {doubt}. {reason}")
            self._emit(Answer(job.number, error=error))
        for job in self._queue:
            self._emit(Answer(job.number, error=LinkError(f"The link was lost before it was sent. {reason}")))
        for number in self._stop_waiters:
            self._emit(Answer(number, error=OutcomeUnknown(f"Standstill could not be confirmed. {reason}")))

    @property
    def has_motion(self) -> bool:
        """Whether a motion runs or waits that is not being stopped."""
        running = self._running is not None and self._running.moves and self._stop_cause is None
        return running or any(job.moves for job in self._queue)

    def _motions(self, *, live: bool) -> list[Request[Any]]:
        """Those that run or wait. `live` leaves out one that is being stopped."""
        running = [self._running] if self._running and not (live and self._stop_cause) else []
        return [job.request for job in (*running, *self._queue) if job.moves]

    def _replace_with(self, job: _Job, takeover: Request[None]) -> None:
        job.request, job.replaces = takeover, True
        for waiting in self._queue:
            waiting.replaces = False  # The new job answers for the braking.
        self._drop_queued(lambda waiting: waiting.moves, Stopped(REPLACED))
        if self._running and self._running.moves:
            self._halt(Stopped(REPLACED))

    def _drop_queued(self, is_meant: Callable[[_Job], bool], cause: RobotBridgeError) -> None:
        for job in [job for job in self._queue if is_meant(job)]:
            self._queue.remove(job)
            if job.replaces and self._stop_cause:
                self._stop_waiters[job.number] = cause
            else:
                self._emit(Answer(job.number, error=cause))

    def _grip(self, job: _Job) -> None:
        assert self.driver.gripper
        if self.has_motion:
            self.driver.gripper.check_possible(job.request)
        self._last_grip = job.number
        self._beside[job] = self._run_short(job)
        next(self._beside[job])  # From here on, a stop finds it.

    def _halt(self, cause: RobotBridgeError) -> None:
        self._stop_owed = True
        if self._stop_cause is None:
            self._stop_cause = cause
            self.driver.feeds_joints = False
            self.driver.halt()

    def _watch_motion(self, job: _Job) -> None:
        settings, started = self.driver.settings, self.driver.motion_started
        if job.effect is Effect.JOG:
            if self.driver.now > self._jog_deadline:
                self._halt(
                    Stopped(
                        f"The jog ended: no keep-alive on ~/jog_keepalive for {settings.jog_timeout:g} s."
                    )
                )
        elif started is not None and self.driver.now - started > settings.motion_timeout:
            self._halt(Stopped(f"The move did not end within motion_timeout, {settings.motion_timeout:g} s."))

    def _live(self) -> Steps[None]:
        driver = self.driver
        if self._stop_owed:
            driver.halt_before_connecting()
        yield from driver.connect()
        if self._stop_owed:
            self._halt(Stopped("A stop was owed from before this connection."))
            yield from self._confirm_stop()
        self.connected = True
        while self._stop_cause or not self._closing:
            if self._stop_cause:
                yield from self._confirm_stop()
            elif driver.gripper and driver.gripper.is_due:
                driver.feeds_joints = True
                yield from driver.gripper.work()
                driver.feeds_joints = False
            elif self._queue:
                began = driver.now
                yield from self._serve(self._queue.popleft())
                if driver.now == began and self._queue:
                    yield  # A queue full of refusals would otherwise be worked off in one update.
            elif self._chores.watch_is_due:
                yield from self._chores.read_watched()
                driver.work_waiting = bool(self._queue or self._stop_cause or self._closing)
            else:
                yield from self._chores.poll()
        yield from self._chores.attempt(driver.disconnect())
        self.finished = True

    def _serve(self, job: _Job) -> Steps[None]:
        self._running = job
        if job.moves:
            yield from self._run_motion(job)
            return
        self.driver.feeds_joints = not job.request.is_bulk
        yield from self._run_short(job)
        self._running = None
        yield from self._chores.attempt(self.driver.refresh_joints())
        self.driver.feeds_joints = False

    def _run_short(self, job: _Job) -> Steps[None]:
        try:
            answer = Answer(job.number, (yield from job.request.run(self.driver)))
        except LinkError:
            raise
        except Exception as error:
            answer = Answer(job.number, error=self._chores.explain(error))
        if job.effect is not Effect.READ:
            self.driver.last_look = None
        self._emit(answer)

    def _run_motion(self, job: _Job) -> Steps[None]:
        """Answer the job, or leave it running for `_confirm_stop` to answer."""
        try:
            steps = job.request.run(self.driver)
            while self._stop_cause is None:
                next(steps)
                yield
            steps.close()
            return
        except StopIteration as end:
            answer = Answer(job.number, end.value)
            self._stop_owed = False  # An earlier stop that stayed unconfirmed is not meant for this motion.
            yield from self._chores.read_position()
            self._chores.expect_next_goal()
        except LinkError:
            raise
        except Exception as error:
            answer = Answer(job.number, error=self._chores.explain(error))
            if answer.error and self.driver.motion_started is not None:
                self._halt(answer.error)
                return
        self._finish(answer)

    def _confirm_stop(self) -> Steps[None]:
        cause, doubt = self._stop_cause, None
        self.driver.last_look = None
        try:
            yield from self.driver.stop()
        except LinkError:
            raise
        except Exception as error:
            doubt = OutcomeUnknown(
                f"{cause} Standstill could not be confirmed: {self._chores.explain(error)}"
            )
            self._emit(Notice(str(doubt)))
        while self.driver.gripper and self.driver.gripper.is_switching:
            yield
        yield from self._chores.read_position()
        self._stop_cause = None
        self._stop_owed = self._stop_owed and doubt is not None
        if self._running:
            self._finish(Answer(self._running.number, error=doubt or cause))
        if doubt:
            self._drop_queued(lambda job: job.replaces, doubt)
        while self._stop_waiters:
            number, ending = self._stop_waiters.popitem()
            self._emit(Answer(number, error=doubt or ending))

    def _finish(self, answer: Answer) -> None:
        self._running = self.driver.motion_started = None
        self._emit(answer)
